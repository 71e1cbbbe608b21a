"""Waiting for a condition. The limit is only there to end a failing test."""

import time

PATIENCE = 30


def until(condition, explain=lambda: ""):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"it never happened\n{explain()}"
        time.sleep(0.01)
    return result
