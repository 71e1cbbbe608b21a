"""The files that a department writes: the station config, the roster and the passport list."""
