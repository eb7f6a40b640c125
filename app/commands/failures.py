"""Every foreseeable error becomes one line and an exit code here."""

import re
from enum import IntEnum

from app.errors import InvalidInput, Problem


class ExitCode(IntEnum):
    REFUSED = 1
    USAGE = 2
    UNAVAILABLE = 3
    NOT_ALLOWED = 4
    JOB_FAILED = 5


class Failure(Exception):
    def __init__(self, message: str, code: ExitCode, status: int | None = None) -> None:
        super().__init__(message)
        self.code, self.status = code, status

    @classmethod
    def of_status(cls, message: str, status: int) -> "Failure":
        if status in (401, 403):
            return cls(message, ExitCode.NOT_ALLOWED, status)
        return cls(
            message, ExitCode.UNAVAILABLE if status == 429 or status >= 500 else ExitCode.REFUSED, status
        )


class Misuse(Failure):
    def __init__(self, message: str) -> None:
        super().__init__(message, ExitCode.USAGE)


# The service names its remedies as routes and query options.
_REMEDIES = {
    r"Create it with PUT /v1/grids/.*": "`nodalcast grids` lists them, and `nodalcast upload` creates one.",
    r"POST /v1/grids/(.+)/trainings": r"`nodalcast train \1`",
    r"to POST /v1/grids/(.+)/readings": r"with `nodalcast upload \1 FILE`",
    r"GET /v1/grids/(.+)/nodes lists them": r"`nodalcast forecast \1 --csv` has them all",
    r"GET /v1/keys": "`nodalcast keys list`",
    r"^grid(s\.\d+)?: String should match .*": "A grid's name is up to 100 letters, digits, spaces and _ . -",
    r"There is no such route.*": "The service has no such route. Check that --url is its address alone.",
    r"See /v1/methods": "See `nodalcast methods`",
    r"Send an API key in the header .*": "The service needs an API key. Set NODALCAST_KEY, or give --key.",
    r"Send it to the grid's route without": "Send it without",
    r"Set `day_first`( to true or false)?": "Give --day-first or --month-first",
    r"set `day_first`": "give --day-first or --month-first",
    r"`timezone`": "--file-timezone",
}


def foreseen(error: Exception) -> Failure | None:
    """None for a fault of the program, whose traceback is worth having."""
    match error:
        case Failure():
            return error
        case InvalidInput() if "Set NODALCAST_" in str(error):
            return Misuse(str(error))
        case Problem():
            return Failure.of_status(str(error), error.status)
        case BrokenPipeError():  # as under `head`; Typer ends quietly
            return None
        case OSError():
            where = f"{error.filename}: " if error.filename else ""
            return Misuse(f"{where}{error.strerror or error}.")
        case UnicodeError():
            return Misuse("An argument or the .env file is not UTF-8 text. Save or type it as UTF-8.")
    return _invalid_values(error)


def reworded(message: str) -> str:
    from app.commands.options import Reading

    for remedy, command in _REMEDIES.items():
        message = re.sub(remedy, command, message)
    names = "|".join(Reading.__annotations__)
    return re.sub(f"`({names})`", lambda option: flag(option[1]), message)


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _invalid_values(error: Exception) -> Failure | None:
    from pydantic import ValidationError

    if not isinstance(error, ValidationError):
        return None
    faults = []
    for fault in error.errors():
        name = str(fault["loc"][0]) if fault["loc"] else ""
        name = f"NODALCAST_{name.upper()}" if error.title == "Settings" else flag(name)
        faults.append(f"{name}: {fault['msg'].removeprefix('Value error, ')}")
    return Misuse("; ".join(faults) + ".")
