"""The journal: the record, the outbox and the restart."""
