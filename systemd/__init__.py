"""The service: its unit, its user and its installer."""
