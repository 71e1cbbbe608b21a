"""Reading a TOML file into a model, with errors that name the section, the key and the remedy."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from station import textfile
from station.errors import UserError, suggest

MAX_BYTES = 256 * 1024
M = TypeVar("M", bound=BaseModel)
REMEDIES = {
    "missing": "this is required. Add it",
    "string_type": "write it in quotes",
    "int_type": "write a whole number, without quotes",
    "float_type": "write a number, without quotes",
    "bool_type": "write true or false, without quotes",
    "model_type": "write it as a table of keys, such as a [section]",
    "list_type": "write a list; for slots and assignments, use double brackets as in [[slot]]",
}


def read(path: Path) -> tuple[dict[str, Any], list[str]]:
    """The file's tables, and any warning about its encoding."""
    content, warning = textfile.decode(path, textfile.read_bytes(path, MAX_BYTES))
    try:
        # A no-break space comes with text pasted from a web page.
        return tomllib.loads(content.replace("\xa0", " ")), [warning] if warning else []
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        curly = any(mark in content for mark in "“”‘’")
        remedy = 'Use straight quotation marks (")' if curly else "Correct that line"
        raise UserError(f"{path}: this is not valid TOML: {error}. {remedy}.") from None


def validate(path: Path, raw: dict[str, Any], model: type[M]) -> M:
    try:
        return model.model_validate(raw, context={"folder": path.absolute().parent})
    except ValidationError as error:
        # A misspelt key also shows up as a missing one; the misspelling is the cause.
        first = min(error.errors(), key=lambda e: e["type"] != "extra_forbidden")
        raise UserError(f"{path}: {_place(first['loc'])}: {_explain(first, model)}") from None


def _place(location: Sequence[int | str]) -> str:
    section, *rest = location
    place = f"[{section}]"
    if rest and isinstance(rest[0], int):
        place = f"[[{section}]] number {rest[0] + 1}"
    keys = ".".join(part for part in rest if isinstance(part, str) and "[" not in part)
    return f"{place}, {keys}" if keys else place


def _explain(error: Any, model: type[BaseModel]) -> str:
    kind, (*parents, key) = error["type"], error["loc"]
    if kind == "extra_forbidden":
        if (parents, key) in ((["mqtt"], "password"), (["web"], "pin")):
            return f"a secret does not belong in this file. Use {key}_file or {key}_env."
        what = "key" if parents else "section"
        return f"unknown {what}. {suggest(key, _model_at(model, parents).model_fields)}"
    remedy = REMEDIES.get(kind) or error["msg"].removeprefix("Value error, ").replace("Input", "it")
    given = error["input"]
    shown = "" if isinstance(given, dict) or kind == "too_long" else f"{given!r:.60} will not do: "
    return f"{shown}{remedy}{'' if remedy.endswith('?') else '.'}"


def _model_at(root: type[BaseModel], location: Sequence[int | str]) -> type[BaseModel]:
    model: Any = root
    for key in location:
        if isinstance(key, str):
            annotation = model.model_fields[key].annotation
            model = next(iter(get_args(annotation)), annotation)
    return model  # type: ignore[no-any-return]
