"""What the window before an origin says about each later cell."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from app.forecasting.arrays import Floats, Ints
from app.forecasting.blend.table import WINDOW
from app.forecasting.blend.window import AGE, Rows, Scene, Window

_FADE = 0.9**AGE
_WILDEST = 12  # in units: a larger signal is a fault or a freak


@dataclass(frozen=True)
class Evidence:
    """A forecast is `base + unit * (weights . signals)`. The weights depend on the lead and the context."""

    base: Floats  # (row, lead): last week's mean, moved by the calendar and the weather
    unit: Floats  # (row, 1): how far the series usually strays from that
    level: Floats  # (row, 1): its mean size
    low: Floats  # (row, 1): a series that keeps to one side of zero is forecast on that side
    high: Floats
    names: list[str]
    signals: Floats  # (signal, row, lead)
    context: Floats  # (fact, row, lead)


def evidence(scene: Scene, rows: Rows, leads: Ints) -> Evidence:
    """`leads` are (row, lead) or (1, lead), in cells."""
    window = Window(scene, rows)
    slots = np.arange(len(rows.origin))[:, None] * scene.per_day + leads % scene.per_day
    target = (rows.series[:, None], rows.version[:, None], rows.origin[:, None] + leads)
    calendar = scene.calendar[target] - window.week_calendar.take(slots)
    weather = scene.weather[target] - window.week_weather.take(slots)
    base, spread = window.week.take(slots) + calendar + weather, window.spread.take(slots)
    signals = (
        {name: profile.take(slots) for name, profile in _same_time(window).items()}
        | _same_kind_of_day(window, slots, leads, scene.leisure[target[0], target[2]])
        | _latest(window, spread)
        | _persistence(window)
        | _weather_gain(window, slots, weather)
        | {"calendar": calendar, "weather": weather, "spread": spread}
    )
    values = _stacked(list(signals.values()), base.shape)
    values /= window.unit
    return Evidence(
        base=base * window.level,
        unit=window.unit * window.level,
        level=window.level,
        low=np.where(window.load.min(axis=(1, 2)) >= 0, 0, -np.inf).astype(np.float32)[:, None],
        high=np.where(window.load.max(axis=(1, 2)) <= 0, 0, np.inf).astype(np.float32)[:, None],
        names=list(signals),
        signals=np.clip(values, -_WILDEST, _WILDEST, out=values),
        context=_stacked(_context(scene, rows, leads, window, base), base.shape),
    )


def _same_time(window: Window) -> dict[str, Floats]:
    """Profiles (row, slot), from the same time on earlier days."""
    gaps, per_day = window.gaps, window.gaps.shape[2]
    blur, month = _blur(per_day), window.mean(gaps, AGE < WINDOW)
    fortnight = (window.load[:, -14:] - window.week[:, None]) * (window.seen[:, -14:] > 0.01)
    ranked = np.sort(fortnight.swapaxes(1, 2))
    return {
        "yesterday": gaps[:, -1],
        "yesterday, blurred": gaps[:, -1] @ blur,
        "day before, blurred": gaps[:, -2] @ blur,
        "last days": window.mean(gaps, 0.7**AGE),
        "month": month,
        "month, blurred": month @ blur,
        "middle of week": window.middle,
        "lower quartile": (ranked[..., 2] + ranked[..., 3] + ranked[..., 4]) / 3,
        "median": (ranked[..., 5] + ranked[..., 6] + ranked[..., 7] + ranked[..., 8]) / 4,
        "neighbours": window.week @ _neighbours(per_day),
        "yesterday's effects": window.last_effect,
    }


def _same_kind_of_day(window: Window, slots: Ints, leads: Ints, leisure: Floats) -> dict[str, Floats]:
    gaps, seen, per_day = window.gaps, window.seen, window.gaps.shape[2]
    free_gaps, free_seen = _FADE @ (gaps * window.leisure), _FADE @ (seen * window.leisure)
    free = free_gaps / (free_seen + 0.3)
    working = (_FADE @ gaps - free_gaps) / (_FADE @ seen - free_seen + 0.3)
    weeks = (len(gaps), WINDOW // 7, 7 * per_day)
    in_week = np.arange(len(gaps))[:, None] * 7 * per_day + leads % (7 * per_day)
    weekly = gaps.reshape(weeks).sum(axis=1) / (seen.reshape(weeks).sum(axis=1) + 0.5)
    return {
        "like days": np.where(leisure, free.take(slots), working.take(slots)),
        "last week": gaps[:, -7:].take(in_week),
        "same weekdays": weekly.take(in_week),
    }


def _latest(window: Window, spread: Floats) -> dict[str, Floats]:
    """From the hours before the origin. A relative gap is scaled from its own time of day to the target's."""
    kernels, gaps = _last_hours(window.gaps.shape[2]), window.gaps
    sources = {
        "gap": (gaps[:, -1], (0, 1, 2, 3, 4)),
        "gap a day earlier": (gaps[:, -2], (0, 2, 4)),
        "gap a week earlier": (gaps[:, -8], (2,)),
        "effects": (window.last_effect, (0, 4)),
    }
    names = ("last", "second last", "4 h", "10 h", "24 h")
    signals: dict[str, Floats] = {}
    for source, (day, wanted) in sources.items():
        means = day @ kernels
        signals |= {f"{source}, {names[span]}": means[:, span, None] for span in wanted}
    relative = (gaps[:, -1] / (window.spread + 0.2 * window.unit)) @ kernels
    signals |= {f"relative gap, {names[span]}": relative[:, span, None] * spread for span in (0, 2, 3, 4)}
    return signals | {"month's level": window.mean(gaps, AGE < WINDOW).mean(axis=1, keepdims=True)}


def _persistence(window: Window) -> dict[str, Floats]:
    """The newest gaps again, scaled by how much longer than most this series' gaps have lately lasted."""
    rows, _, per_day = window.gaps.shape
    line = np.clip(window.gaps.reshape(rows, -1) / window.unit, -3, 3)
    power = np.einsum("rt,rt->r", line, line) + per_day
    hour, six_hours = (
        (np.einsum("rt,rt->r", line[:, lag:], line[:, :-lag]) / power)[:, None]
        for lag in (per_day // 24, per_day // 4)
    )
    last = window.gaps[:, -1] @ _last_hours(per_day)
    return {
        "lasting gap, last": (hour - 0.6) * last[:, 0, None],
        "lasting gap, 4 h": (six_hours - 0.3) * last[:, 2, None],
    }


def _weather_gain(window: Window, slots: Ints, weather: Floats) -> dict[str, Floats]:
    """Lately the weather may have mattered more or less than was fitted, as when panels are added."""
    swing, count = window.weather * window.seen, _FADE @ window.seen + 1e-3
    usual = _FADE @ swing / count
    shared = _FADE @ (swing * window.gaps) - usual * (_FADE @ window.gaps)
    power = np.maximum(_FADE @ (swing * swing) - usual**2 * count, 0)
    blur, noise = _blur(count.shape[1]), window.unit**2
    local = (shared @ blur) / ((power + 3 * window.spread**2) @ blur + 0.1 * noise)
    overall = shared.mean(axis=1, keepdims=True) / (power.mean(axis=1, keepdims=True) + noise)
    unusual = weather - usual.take(slots)
    return {"weather gain, local": local.take(slots) * unusual, "weather gain": overall * unusual}


def _context(scene: Scene, rows: Rows, leads: Ints, window: Window, base: Floats) -> list[Floats]:
    """Nothing here names a date: the network would learn the days by heart."""
    per_day, series, origin = scene.per_day, rows.series[:, None], rows.origin[:, None]
    cells, hours = origin + leads, (leads * (24 / per_day)).astype(np.float32)
    time, start = ((at % per_day * (2 * np.pi / per_day)).astype(np.float32) for at in (cells, origin))
    return [
        *(2 * np.exp(-hours / 2), 2 * np.exp(-hours / 8), 2 * np.exp(-hours / 48) - 1),
        *(np.minimum(hours // 24, 1), hours % 24 / 12 - 1),
        *(np.sin(time), np.cos(time), np.sin(2 * time), np.cos(2 * time), np.sin(start), np.cos(start)),
        *(scene.leisure[series, at] for at in (cells, origin - per_day + leads % per_day, origin - 1)),
        scene.holiday[series, cells // per_day],
        np.clip(base, -3, 3) - 1,
        window.seen[:, -1, -1:] - 1,
        *scene.identity[rows.series].T[..., None],
    ]


def _stacked(arrays: list[Floats], shape: tuple[int, ...]) -> Floats:
    stack = np.empty((len(arrays), *shape), dtype=np.float32)
    for layer, array in zip(stack, arrays, strict=True):
        layer[:] = array
    return stack


@cache
def _last_hours(per_day: int) -> Floats:
    age = np.arange(per_day)[::-1, None]
    kernels = np.hstack([age == [0, 1], age * 24 / per_day < [4, 10, 24]])
    means: Floats = (kernels / kernels.sum(axis=0)).astype(np.float32)
    return means


@cache
def _blur(per_day: int) -> Floats:
    hours = np.arange(per_day) * 24 / per_day
    kernel = np.exp(-0.5 * ((hours - hours[:, None]) / 1.5) ** 2)
    means: Floats = (kernel / kernel.sum(axis=0)).astype(np.float32)
    return means


@cache
def _neighbours(per_day: int) -> Floats:
    """The mean of the slots on either side, less the slot itself."""
    same = np.eye(per_day, dtype=np.float32)
    return (np.roll(same, 1, axis=0) + np.roll(same, -1, axis=0)) / 2 - same
