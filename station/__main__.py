"""This module makes `python -m station` run the `station` command."""

from station.cli import main

main()
