"""A real Kafka for tests and benchmarks, from Maven's jars."""
