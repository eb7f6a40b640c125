"""The global forecaster: the total's own forecast, blended with the sum of the nodes'."""

from app.forecasting.arrays import Floats


def global_forecast(own_forecasts: Floats, direct_weight: float) -> Floats:
    """The total (origin, lead), from the series' own forecasts (series, origin, lead), the total's last."""
    nodes_sum = own_forecasts[:-1].sum(axis=0)
    total: Floats = nodes_sum + direct_weight * (own_forecasts[-1] - nodes_sum)
    return total
