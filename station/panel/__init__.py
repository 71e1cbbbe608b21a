"""Lights, buzzer and buttons, through gpiozero."""
