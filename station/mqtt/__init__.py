"""The station on MQTT: its topics, its connection, its commands and its embedded broker."""
