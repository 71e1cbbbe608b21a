"""This package reads a department's lists: its roster, passport list and ledger of issued tags.

A passport is the NFC card that stands for one vehicle's crew.
"""
