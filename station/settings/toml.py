"""This module reads a TOML file into a pydantic model.

Its error messages name the section, the key and the remedy.
"""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from station import textfile
from station.errors import UserError, suggest

MAX_BYTES = 256 * 1024
ModelT = TypeVar("ModelT", bound=BaseModel)
REMEDY_BY_ERROR_TYPE = {
    "missing": "this is required. Add it",
    "string_type": "write it in quotes",
    "int_type": "write a whole number, without quotes",
    "float_type": "write a number, without quotes",
    "bool_type": "write true or false, without quotes",
    "model_type": "write it as a table of keys, such as a [section]",
    "list_type": "write a list; for slots and assignments, use double brackets as in [[slot]]",
}


def read(path: Path) -> tuple[dict[str, Any], list[str]]:
    """Return the file's tables, and any warning about its encoding."""
    content, warning = textfile.decode(path, textfile.read_bytes(path, limit=MAX_BYTES))
    try:
        # A no-break space comes with text pasted from a web page.
        return tomllib.loads(content.replace("\xa0", " ")), [warning] if warning else []
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        has_curly_quotes = any(mark in content for mark in "“”‘’")
        remedy = 'Use straight quotation marks (")' if has_curly_quotes else "Correct that line"
        raise UserError(f"{path}: this is not valid TOML: {error}. {remedy}.") from None


def validate(path: Path, raw: dict[str, Any], model: type[ModelT]) -> ModelT:
    """Build the model from the tables that were read from `path`, or raise UserError."""
    try:
        # The model's validators resolve relative paths against "folder".
        return model.model_validate(raw, context={"folder": path.absolute().parent})
    except ValidationError as error:
        # A misspelt key also shows up as a missing one; the misspelling is the cause.
        first = min(error.errors(), key=lambda e: e["type"] != "extra_forbidden")
        raise UserError(
            f"{path}: {_describe_location(first['loc'])}: {_explain(first, model)}"
        ) from None


def _describe_location(location: Sequence[int | str]) -> str:
    """Write pydantic's location of an error as the user knows it, such as "[par], interval"."""
    section, *rest = location
    place = f"[{section}]"
    if rest and isinstance(rest[0], int):
        place = f"[[{section}]] number {rest[0] + 1}"
    # A step with a bracket in it is pydantic's name for one type of a union, not a key.
    keys = ".".join(step for step in rest if isinstance(step, str) and "[" not in step)
    return f"{place}, {keys}" if keys else place


def _explain(error: Any, model: type[BaseModel]) -> str:
    """Reword one pydantic error as a cause and a remedy."""
    kind, (*parents, key) = error["type"], error["loc"]
    if kind == "extra_forbidden":
        if (parents, key) in ((["mqtt"], "password"), (["web"], "pin")):
            return f"a secret does not belong in this file. Use {key}_file or {key}_env."
        # `suggest` gives a sentence that points to the nearest valid name, or lists them all.
        what = "key" if parents else "section"
        return f"unknown {what}. {suggest(key, _model_at(model, parents).model_fields)}"
    remedy = REMEDY_BY_ERROR_TYPE.get(kind) or error["msg"].removeprefix("Value error, ").replace(
        "Input", "it"
    )
    given = error["input"]
    shown = "" if isinstance(given, dict) or kind == "too_long" else f"{given!r:.60} will not do: "
    return f"{shown}{remedy}{'' if remedy.endswith('?') else '.'}"


def _model_at(root: type[BaseModel], location: Sequence[int | str]) -> type[BaseModel]:
    """Return the model of the section at this location inside the root model."""
    model: Any = root
    for key in location:
        if isinstance(key, str):
            annotation = model.model_fields[key].annotation
            model = next(iter(get_args(annotation)), annotation)
    return model  # type: ignore[no-any-return]
