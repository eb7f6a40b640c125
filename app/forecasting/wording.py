"""Small pieces of the messages that users read."""

from collections.abc import Sequence

from app.forecasting.arrays import DAY, HOUR, WEEK

NAMED = 3  # names in one message; the rest are counted


def duration(steps: float, step: int) -> str:
    """So many steps of `step` seconds, in the unit that reads best."""
    seconds = steps * step
    if step >= WEEK:
        return counted(seconds / WEEK, "week")
    if step >= DAY or seconds >= 2 * DAY:
        return counted(seconds / DAY, "day")
    return counted(seconds / HOUR, "hour") if seconds >= HOUR else counted(seconds / 60, "minute")


def counted(count: float, thing: str) -> str:
    number = f"{count:.1f}".removesuffix(".0")
    return f"{number} {thing}{'' if number == '1' else 's'}"


def about(names: Sequence[str], text: str) -> str:
    """A message on some nodes or drivers. The text must read well for one and for many."""
    return f"{listed(names)}: {text}"


def listed(names: Sequence[str]) -> str:
    if len(names) > NAMED:
        return f"{', '.join(names[:NAMED])} and {len(names) - NAMED} more"
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
