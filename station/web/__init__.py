"""The board page: a server on a thread of its own, and the static files that it serves."""
