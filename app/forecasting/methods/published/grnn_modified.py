"""The modified GRNN: `grnn`, with only the nearest stored days in each mean."""

from pydantic import Field

from app.forecasting.methods.published.grnn import HALF_HOUR, GrnnOptions, fit, predict
from app.forecasting.methods.published.multinodal.scheme import multinodal
from app.forecasting.methods.published.multinodal.series import Forecaster


class GrnnModifiedOptions(GrnnOptions):
    nearest: int = Field(50, ge=1, le=1096, description="How many of the nearest stored days are used.")

    def kept_samples(self) -> int | None:
        return self.nearest


FORECASTER = Forecaster("grnn-modified", GrnnModifiedOptions, fit, predict, finest_step=HALF_HOUR)
METHOD = multinodal(
    FORECASTER, "The network of grnn, using only the 50 stored days nearest to the one it forecasts."
)
