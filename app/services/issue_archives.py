"""A file of drivers with an issue time in each row, as the issues that are stored."""

from collections.abc import Mapping

import numpy as np

from app.errors import TooLarge
from app.forecasting.inputs import issue_times
from app.meterfiles.contract import Issues
from app.timeseries.arrays import Ints
from app.timeseries.readings import Readings

MAX_ISSUES = 20_000  # in one upload: each is a series of its own
_FEW_VALUES = 4  # in an issue


def by_issue(drivers: Mapping[str, Issues], now: float) -> dict[int, dict[str, Readings]]:
    """Each issue's drivers, by its instant or its mark."""
    marks = {name: _marks(issues, now) for name, issues in drivers.items()}
    if len(np.unique(np.concatenate(list(marks.values())))) > MAX_ISSUES:
        raise TooLarge(f"The upload has more than {MAX_ISSUES:,} issue times. Send it in smaller parts.")
    found: dict[int, dict[str, Readings]] = {}
    for name, issues in drivers.items():
        order = np.lexsort((issues.values.starts, marks[name]))
        different, firsts = np.unique(marks[name][order], return_index=True)
        for mark, rows in zip(different.tolist(), np.split(order, firsts[1:]), strict=True):
            found.setdefault(mark, {})[name] = issues.values[rows]
    return dict(sorted(found.items()))


def _marks(issues: Issues, now: float) -> Ints:
    """Past values that each came at one of a few lead times are a rolling issue for each lead."""
    leads = issues.values.ends - issues.issued_at
    count = len(np.unique(issues.issued_at))
    if len(leads) > _FEW_VALUES * count or _FEW_VALUES * len(np.unique(leads)) > count:
        return issues.issued_at
    return np.where(issues.issued_at <= now, issue_times.rolling(0) + leads, issues.issued_at)
