"""`station doctor`: what can be checked of a station's hardware and machine."""
