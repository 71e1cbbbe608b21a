"""Fake hardware below the drivers: PN532s on pseudo-terminals, tags, pins, and the demo."""
