"""From NFC readers to sightings: drivers, field turns, and what counts as placed or lifted."""
