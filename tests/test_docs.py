"""The manual's tables name everything that the code has."""

import ast
import re
from dataclasses import fields
from pathlib import Path
from unicodedata import normalize

import pytest
from pydantic import BaseModel
from pypdf import PdfReader

from station.core.alerts.kinds import ALERT_KINDS_BY_NAME
from station.core.decide import COMMANDS
from station.core.events import EVENTS
from station.settings import air, policy, schema

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "station"
PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    *(p for f in ("docs", "hardware", "firmware_config") for p in sorted((ROOT / f).rglob("*.md"))),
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
    assert list(rows("reference/alerts.md", "Every alert")) == list(ALERT_KINDS_BY_NAME)


def test_every_config_key_is_documented():
    words = set(
        re.findall(
            r"\w+",
            "".join(
                (ROOT / "docs/reference" / p).read_text()
                for p in ("configuration.md", "profiles.md", "page.md", "air.md")
            ),
        )
    )
    models = [
        m
        for m in (vars(schema) | vars(policy) | vars(air)).values()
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


@pytest.mark.parametrize("page", ["CONTRIBUTING.md", "docs/architecture.md"])
def test_the_files_that_the_maintainers_pages_name_exist(page):
    named = re.findall(r"`(\w+/[\w/-]*(?:\.py|\.md|/))`", (ROOT / page).read_text())
    assert named
    assert [name for name in named if not any((r / name).exists() for r in (ROOT, SOURCE))] == []


def test_the_example_of_a_rule_is_the_real_one():
    example = (ROOT / "CONTRIBUTING.md").read_text().split("```python\n")[1].split("```")[0]
    assert example in (SOURCE / "core/par/answers.py").read_text()


def test_every_module_and_public_class_says_what_it_is():
    silent = []
    for path in SOURCE.rglob("*.py"):
        module = ast.parse(path.read_text())
        classes = (n for n in module.body if isinstance(n, ast.ClassDef) and n.name[0] != "_")
        silent += [
            f"{path.relative_to(ROOT)} {getattr(node, 'name', '')}"
            for node in (module, *classes)
            if not ast.get_docstring(node)
        ]
    assert silent == []


def test_the_field_card_prints_on_one_sheet_and_says_what_its_source_does():
    def words(text):
        return set(re.findall("[a-z]{4,}", normalize("NFKC", text).lower()))

    (sheet,) = PdfReader(ROOT / "docs/field-card.pdf").pages
    source = (ROOT / "docs/field-card.md").read_text()
    assert words(sheet.extract_text()) == words(source), "run: python -m tests.web.manual_pictures"
