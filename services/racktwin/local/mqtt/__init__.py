"""The parts of the embedded MQTT broker. docs/broker.md says what it promises, and why it is our own."""
