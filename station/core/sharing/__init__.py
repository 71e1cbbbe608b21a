"""This package lets several boards work one incident, and lets boards learn from rigs.

A *board* is a copy of this program at a command post, and a *rig* is one in a fire engine. Each
board records its own events and fetches the others'. Two events *crossed* if each board made its
own before hearing the other's. `stamps` tells which events crossed, `history` applies all events in
one order, and `conflicts` and `placements` make the safer of two crossed events stand.
"""
