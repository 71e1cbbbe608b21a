"""This package drives the NFC readers, and works out which tags have been placed or lifted."""
