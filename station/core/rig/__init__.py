"""A rig's rules: who is on its crew, when they go stale, and what its passports should hold."""
