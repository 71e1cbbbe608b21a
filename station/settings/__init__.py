"""This package loads and checks the station file (station.toml) and its department's profile."""
