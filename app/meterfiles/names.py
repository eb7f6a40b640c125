"""What a series may be called."""

import re

from app.errors import InvalidInput

TOTAL = "total"
REMAINDER = "remainder"
MAX_NAME_LENGTH = 200
_SPACES_AND_JOINERS = re.compile(
    r"[\xa0\u2000-\u200a\u200c\u200d\u202f\u3000]"
)  # Python calls them unprintable


def is_printable(name: str) -> bool:
    return name.isprintable() or _SPACES_AND_JOINERS.sub("", name).isprintable()


def checked_name(name: str, *, on_load_grid: bool = True) -> str:
    """The name exactly as given, if a series can have it."""
    if not name.strip():
        raise InvalidInput("A node's name is empty. Give it a name.")
    if len(name) > MAX_NAME_LENGTH:
        raise InvalidInput(
            f"The name {name[:40]!r}... is over {MAX_NAME_LENGTH} characters long. Shorten it."
        )
    if not is_printable(name):
        raise InvalidInput(f"The name {name!r} has a character that cannot be printed. Remove it.")
    if on_load_grid and name == REMAINDER:
        raise InvalidInput(
            f"The name {REMAINDER!r} is kept for what the nodes leave of a metered total. Rename that node."
        )
    return name
