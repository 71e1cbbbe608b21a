"""Alerts. Their causes are worked out afresh from the state, so each lasts as long as its cause."""
