"""This package simulates the hardware below the drivers: PN532 readers, tags and GPIO pins."""
