"""This package encodes and decodes what is written on NFC tags. It does no I/O."""
