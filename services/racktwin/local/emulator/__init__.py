"""A stand-in for a real plant: the model, speaking MQTT or OPC UA."""
