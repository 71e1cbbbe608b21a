"""This package checks hardware for `station doctor`, and finds readers for `station map`."""
