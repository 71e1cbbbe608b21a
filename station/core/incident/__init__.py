"""The rules of an incident: its crews, their people and assignments, and what tags do to them.

An incident is one fire, other call or drill. An assignment is the place or job that a crew is
given. The tags are NFC tags, each of which stands for a crew, a person or a command.
"""
