"""Puts what cleaning found into notices: what was seen, what the forecast does, and what would settle it."""

from collections.abc import Mapping

from app.forecasting.cleaning.conditions import AT_ZERO, Condition, among
from app.forecasting.node_notices.changes import handover_notices, level_notices, misreading_notices
from app.forecasting.node_notices.faults import condition_notices, mending_notices
from app.forecasting.node_notices.missing_load import missing_load_notices
from app.forecasting.node_notices.reporter import Reporter
from app.forecasting.notices import Notice


def node_notices(reporter: Reporter, conditions: Mapping[str, Condition], first: int) -> list[Notice]:
    """On the state that each node is in, and on what was mended from the step `first` on."""
    in_service = ~among(conditions, reporter.grid.nodes, AT_ZERO)
    return [
        *missing_load_notices(reporter, conditions),
        *handover_notices(reporter, conditions),
        *misreading_notices(reporter, conditions, first),
        *condition_notices(reporter, conditions),
        *level_notices(reporter, in_service, first),
        *mending_notices(reporter, in_service, first),
    ]
