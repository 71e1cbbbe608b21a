"""Commands, and the table that takes each input to the rule that handles it.

An `Input` is anything that the program is told: a command, a tag reader's report, or that time has
passed. A rule is a function that turns one type of input into events. A station is one running copy
of this program: a board at the command post, or a rig in a fire engine.

A command is declared beside its rule: a `Command` class, then a function marked `@on_board`,
`@on_rig` or `@on_board_or_rig`. Tapped command cards, buttons, the web page and MQTT all reach the
rule through `Transaction.dispatch`, which looks the rule up here.
"""

from collections.abc import Callable
from typing import Any, ClassVar, Literal, TypeVar

from station.core.inputs import Input

MAX_TEXT_LENGTH = 200  # characters in any one value of a command
# The headings of the web page's menu. A PAR (personnel accountability report) is a crew's head
# count, and a post is a job that one person holds, such as commander.
MenuGroup = Literal[
    "PAR", "Emergency", "Air", "Crews", "People", "Places and posts", "Incident", "Other"
]
Role = Literal["board", "rig"]
Rule = TypeVar("Rule", bound=Callable[[Any, Any], None])

COMMANDS: dict[str, type["Command"]] = {}  # by name; each is added as its class is defined
# For each role of station, the rule that handles each type of input.
HANDLERS: dict[Role, dict[type[Input], Callable[[Any, Any], None]]] = {"board": {}, "rig": {}}


class Command(Input):
    """Something that a person can order. Its fields are its keys, and its docstring its help."""

    DO: ClassVar[str]  # its name in JSON
    LABEL: ClassVar[str]  # on its button
    GROUP: ClassVar[MenuGroup]  # the heading that the page's menu puts it under
    CONFIRM: ClassVar[str | None] = None  # what the page asks before it sends this
    # Pydantic reads this to parse a command. Unknown keys are refused: if a misspelt `count` were
    # ignored, a PAR with people missing would pass as a PAR with no count.
    __pydantic_config__: ClassVar[dict[str, object]] = {
        "extra": "forbid",
        "strict": True,
        "str_max_length": MAX_TEXT_LENGTH,
    }

    def __init_subclass__(cls, *, name: str, label: str, group: MenuGroup) -> None:
        super().__init_subclass__()
        cls.DO, cls.LABEL, cls.GROUP = name, label, group
        COMMANDS[name] = cls


def _handles_on(*roles: Role) -> Callable[[Rule], Rule]:
    """Make a decorator that registers a rule for the type of input in its second parameter."""

    def register(rule: Rule) -> Rule:
        _, input_type, _ = rule.__annotations__.values()  # the transaction, the input, the result
        for role in roles:
            HANDLERS[role][input_type] = rule
        return rule

    return register


on_board = _handles_on("board")
on_rig = _handles_on("rig")
on_board_or_rig = _handles_on("board", "rig")
