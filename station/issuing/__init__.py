"""This package issues NFC tags: it writes on each whom it stands for, and records that.

Both the `station tag` commands and the office (the management web pages) use it.
"""
