"""This package reads a department's lists: its roster, passport list and ledger of issued tags."""
