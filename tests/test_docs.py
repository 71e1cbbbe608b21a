"""The manual's tables name everything that the code has."""

import re
from dataclasses import fields
from pathlib import Path

import pytest
from pydantic import BaseModel

from station.core.alerts.kinds import KINDS
from station.core.decide import COMMANDS
from station.core.events import EVENTS
from station.settings import policy, schema

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    *(p for f in ("docs", "hardware", "firmware_config") for p in sorted((ROOT / f).glob("*.md"))),
]


def rows(page, heading):
    """A section's table, as each row's first name with the names in its second cell."""
    section = (ROOT / "docs" / page).read_text().split(f"## {heading}\n")[1].split("\n## ")[0]
    found = re.findall(r"^\| `([^`]+)` \|([^|]*)\|", section, re.MULTILINE)
    return {name: re.findall("`([^`]+)`", cell) for name, cell in found}


@pytest.mark.parametrize(("heading", "kinds"), [("Events", EVENTS), ("Commands", COMMANDS)])
def test_every_message_is_documented_with_its_keys(heading, kinds):
    keys = {name: [field.name for field in fields(kind)] for name, kind in kinds.items()}
    assert rows("mqtt.md", heading) == keys


def test_every_alert_is_documented_in_its_rank():
    assert list(rows("board.md", "Alerts")) == list(KINDS)


def test_every_config_key_is_documented():
    words = set(
        re.findall(
            r"\w+",
            "".join(
                (ROOT / "docs" / p).read_text()
                for p in ("configuration.md", "profiles.md", "page.md")
            ),
        )
    )
    models = [
        m
        for m in (vars(schema) | vars(policy)).values()
        if isinstance(m, type) and issubclass(m, BaseModel)
    ]
    assert {key for model in models for key in model.model_fields} - words == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
