"""A department's lists: the roster, the passport list and the ledger of issued tags."""
