"""This package puts the station on MQTT: its topics, its connection and its embedded broker."""
