"""This package loads and checks the station file (station.toml) and its department's profile.

A station is one running copy of this program, and a profile is a file of a department's rules.
"""
