"""Every foreseeable error becomes one line and an exit code here."""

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
