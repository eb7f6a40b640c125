"""The publishers' files: those beside this one, and the user's own."""

import re
import tomllib
from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from app.errors import InvalidInput
from app.meterfiles.recipe import ReadOptions
from app.meterfiles.spelling.vocabulary import folded

NO_PUBLISHER = "none"


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Match(_Strict):
    """One form of the export. A header may have `*` for any text, and case and `_` do not matter."""

    headers: list[str] = []
    title: re.Pattern[str] | None = None
    first_row: re.Pattern[str] | None = None  # its cells, joined by commas

    @model_validator(mode="after")
    def _says_something(self) -> "Match":
        if not (self.headers or self.title or self.first_row):
            raise ValueError("give headers, a title or a first_row")
        return self


class CodedColumn(_Strict):
    name: str | None = None  # in place of its header
    number: re.Pattern[str] | None = None  # its first group is the number. A cell that it misses is missing
    missing: list[str] = []
    zero: list[str] = []
    scale: float = 1


class Publisher(_Strict):
    title: str
    documentation: str = ""
    holds: Literal["weather", "readings"] = "readings"
    match: Annotated[list[Match], Field(min_length=1)]
    recipe: ReadOptions = ReadOptions()
    keep: list[str] = []  # if given, the only columns that are read, with those under `columns`
    leave_out: list[str] = []
    columns: dict[str, CodedColumn] = {}
    load_rows: dict[str, list[str]] = {}  # the rows that are load, by what a column says


Publishers = Mapping[str, Publisher]


def is_like(header: str, pattern: str) -> bool:
    header, pattern = folded(header), folded(pattern)
    return fnmatchcase(header, pattern.replace("[", "[[]")) if "*" in pattern else header == pattern


def publishers_in(folder: Path | None = None) -> Publishers:
    """By the names of their files. The user's come first, and replace a built-in one of the same name."""
    if folder is not None and not folder.is_dir():
        raise InvalidInput(f"The folder of publishers, {folder}, does not exist.")
    own = _read_folder(folder) if folder else {}
    return own | {name: publisher for name, publisher in _built_in().items() if name not in own}


@cache
def _built_in() -> dict[str, Publisher]:
    return _read_folder(Path(__file__).parent)


def _read_folder(folder: Path) -> dict[str, Publisher]:
    publishers = {}
    for path in sorted(folder.glob("*.toml")):
        try:
            publishers[path.stem] = Publisher.model_validate(tomllib.loads(path.read_text("utf-8-sig")))
        except ValidationError as error:
            fault = error.errors()[0]
            place = ".".join(map(str, fault["loc"]))
            raise InvalidInput(
                f"In the publisher {path.name}, `{place}` is wrong: {fault['msg']}."
            ) from error
        except (ValueError, OSError) as error:
            raise InvalidInput(f"The publisher {path.name} cannot be read: {error}.") from error
    return publishers
