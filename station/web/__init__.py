"""This package serves the commander's web page, from a server on its own thread."""
