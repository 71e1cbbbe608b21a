"""The rules of an incident: its crews, their people and assignments, and what tags do to them."""
