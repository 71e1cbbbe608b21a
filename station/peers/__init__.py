"""How stations find each other and trade events. It does no I/O and reads no clock of its own."""
