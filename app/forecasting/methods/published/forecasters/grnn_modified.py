"""The modified GRNN: `grnn`, with only the nearest stored days in each mean."""

from pydantic import Field

from app.forecasting.methods.published.forecasters.grnn import HALF_HOUR, GrnnModel, GrnnOptions, fit, predict
from app.forecasting.methods.published.univariate import UnivariateForecaster


class GrnnModifiedOptions(GrnnOptions):
    nearest: int = Field(50, ge=1, le=1096, description="How many of the nearest stored days are used.")

    def kept_samples(self) -> int | None:
        return self.nearest


FORECASTER = UnivariateForecaster(
    name="grnn-modified",
    description="The network of grnn, using only the 50 stored days nearest to the one it forecasts.",
    options=GrnnModifiedOptions,
    state_type=GrnnModel,
    fit=fit,
    predict=predict,
    finest_step=HALF_HOUR,
)
