"""What `station doctor` reports."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    check: str
    status: Literal["pass", "warn", "fail", "skip"]
    detail: str
    remedy: str | None = None


def passed(check: str, detail: str) -> Finding:
    return Finding(check, "pass", detail)


def failed(check: str, detail: str, remedy: str) -> Finding:
    return Finding(check, "fail", detail, remedy)


def reader_finding(name: str, fault: str | None) -> Finding:
    """A driver's message is a cause and then, if it knows one, a remedy."""
    if fault is None:
        return passed(f"reader {name}", "It answers.")
    cause, stop, remedy = fault.partition(". ")
    return failed(f"reader {name}", cause + stop.strip(), remedy or "Check its cable and power.")
