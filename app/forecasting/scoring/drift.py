"""Tell when a series' live error has grown well past what is usual for it."""

import numpy as np
from pydantic import BaseModel, Field

from app.forecasting.arrays import Floats
from app.forecasting.scoring.scores import Scores, score

LEVELS = (0.1, 0.5, 0.9)
RECENT_DAYS = 3
USUAL_DAYS = 7  # of earlier live errors, before they are a better yardstick than validation
DRIFT_RATIO = 2
DRIFT_MARGIN = 1  # percentage points, so that a tiny error doubling raises no flag


class EventScores(BaseModel):
    """Over the intervals whose forecast events changed. If `after` is the better, they helped."""

    intervals: int
    before: Scores
    after: Scores


class LiveScores(Scores):
    recent_wape: float | None = Field(description="WAPE over the last three days that could be scored.")
    usual_wape: float | None = Field(
        description="WAPE before those days, or the model's validation error until there is a week of that."
    )
    drifting: bool = Field(description="The recent error is over twice the usual one, and a point above it.")
    events: EventScores | None = Field(None, description="Null if no event changed a scored forecast.")


def event_scores(actual: Floats, before: Floats, after: Floats) -> EventScores | None:
    changed = np.isfinite(actual + before + after) & ~np.isclose(before, after, atol=0)
    if not changed.any():
        return None
    read = actual[changed]
    return EventScores(
        intervals=len(read), before=score(read, before[changed]), after=score(read, after[changed])
    )


def live_scores(
    actual: Floats, value: Floats, quantiles: Floats, per_day: int, validated: float | None
) -> LiveScores:
    scored = np.flatnonzero(np.isfinite(actual) & np.isfinite(value))
    earlier, last = np.split(scored, [max(len(scored) - RECENT_DAYS * per_day, 0)])
    usual = score(actual[earlier], value[earlier]).wape if len(earlier) >= USUAL_DAYS * per_day else validated
    recent = score(actual[last], value[last])
    # A node that has fallen to zero has no percentage error, and is the plainest drift of all.
    collapsed = (
        recent.wape is None
        and bool(recent.rmse)
        and np.abs(value[last]).mean() > 10 * np.abs(actual[last]).mean()
    )
    grown = (
        recent.wape is not None
        and usual is not None
        and recent.wape > max(DRIFT_RATIO * usual, usual + DRIFT_MARGIN)
    )
    return LiveScores(
        **score(actual, value, quantiles, LEVELS).model_dump(),
        recent_wape=recent.wape,
        usual_wape=usual,
        drifting=bool(len(last) >= per_day and (grown or (collapsed and usual is not None))),
    )
