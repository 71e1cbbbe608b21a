"""This package drives a station's lights and buzzer and reads its buttons, through gpiozero."""
