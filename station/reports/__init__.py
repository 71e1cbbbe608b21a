"""This package makes what a station prints: incident reports, and labels for tags and passports."""
