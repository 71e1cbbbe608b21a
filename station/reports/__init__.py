"""This package makes what the program prints: incident reports, and labels for NFC tags.

The labels are for firefighters' name tags and for passports, the cards that stand for crews.
"""
