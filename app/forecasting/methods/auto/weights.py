"""From the members' forecasts to the nodes': each series' blend, the global forecast, and the shares."""

from dataclasses import dataclass, replace

from app.forecasting.arrays import Floats
from app.forecasting.methods.auto.blend import Observations, fit_blend
from app.forecasting.methods.auto.global_forecaster import fit_direct_weight, global_forecast
from app.forecasting.methods.auto.members import MEMBERS, MemberForecasts
from app.forecasting.methods.auto.participation import SHARE_MEMBERS, share_candidates, shared_out


@dataclass(frozen=True)
class Weights:
    """All that is learned on the held-out days."""

    own: Floats  # (series, member): of each series' own forecast
    direct: float  # of the total's own forecast, in the global forecast
    shares: Floats | None  # (node, member): of each node's participation factor

    def nodes(self, members: MemberForecasts) -> Floats:
        """Hourly forecasts (node, origin, lead)."""
        own_forecasts = members.candidates.blended(self.own)
        total = global_forecast(own_forecasts, self.direct)
        return shared_out(total, own_forecasts, members, self.shares)


def fit_weights(members: MemberForecasts, observed: Observations) -> Weights:
    own = fit_blend(members.candidates, observed, MEMBERS)
    own_forecasts = members.candidates.blended(own)
    direct = fit_direct_weight(own_forecasts, members, observed)
    candidates = share_candidates(global_forecast(own_forecasts, direct), own_forecasts, members)
    of_nodes = replace(observed, load=observed.load[:-1], measured=observed.measured[:-1])
    return Weights(own, direct, fit_blend(candidates, of_nodes, SHARE_MEMBERS))
