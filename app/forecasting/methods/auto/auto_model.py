"""What `auto` learns of a load grid."""

from dataclasses import dataclass, field

from app.forecasting.arrays import Floats
from app.forecasting.methods.auto.own_lags.own_ridge import OwnRidge
from app.forecasting.methods.auto.recent_load.pooled import PooledModels
from app.forecasting.methods.auto.response.covariates import Encoding
from app.forecasting.methods.auto.response.terms import Response
from app.forecasting.methods.auto.switches.switched_load import Switches
from app.forecasting.methods.auto.weights import Weights
from app.forecasting.methods.auto.within_hour import WithinHour
from app.forecasting.state import stored_as


@dataclass(frozen=True)
class AutoModel:
    """Its series are the nodes, and then their total."""

    encoding: Encoding = field(metadata=stored_as("vocabulary"))
    node_sizes: Floats = field(metadata=stored_as("shares"))  # (node): they add up to 1
    response: Response
    pooled: PooledModels
    within_hour: WithinHour = field(metadata=stored_as("detail"))
    blend_weights: Floats = field(metadata=stored_as("weights"))  # (series, member)
    direct_weight: float = field(metadata=stored_as("global_weight"))  # of the total's own forecast
    share_weights: Floats | None = None  # (node, member)
    own_ridge: OwnRidge | None = None
    switches: Switches | None = None

    @property
    def weights(self) -> Weights:
        return Weights(self.blend_weights, self.direct_weight, self.share_weights)
