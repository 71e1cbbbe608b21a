"""This package is the demo: a scripted fire, run by the real program on simulated hardware."""
