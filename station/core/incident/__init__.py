"""An incident: its crews and their people, its places, and what tags and buttons do to them."""
