"""This module defines the findings that `station doctor`, the self-test command, reports."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """A Finding is the result of one check: its name, what was found, and how to put that right."""

    check: str
    status: Literal["pass", "warn", "fail", "skip"]
    detail: str
    remedy: str | None = None


def passed(check: str, detail: str) -> Finding:
    return Finding(check, "pass", detail)


def failed(check: str, detail: str, remedy: str) -> Finding:
    return Finding(check, "fail", detail, remedy)


def reader_finding(name: str, fault: str | None) -> Finding:
    """Make an NFC reader's finding from its driver's error message, or from None if it works.

    The message's first sentence is the cause, and anything after that is the remedy.
    """
    if fault is None:
        return passed(f"reader {name}", "It answers.")
    cause, full_stop, remedy = fault.partition(". ")
    return failed(
        f"reader {name}", cause + full_stop.strip(), remedy or "Check its cable and power."
    )
