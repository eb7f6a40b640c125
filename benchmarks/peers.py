"""Print the seconds that a peer takes to train on a case's history: `peers.py CASE_FOLDER PEER`.

It runs in the peers' own environment, so it imports nothing of Nodalcast. Only the fitting is timed.
"""

import json
import logging
import sys
import time
import warnings
from datetime import timedelta
from pathlib import Path
from typing import Any

import pandas as pd


def history(folder: Path, stem: str, settings: dict[str, Any]) -> pd.DataFrame:
    table = pd.read_csv(next(folder.glob(f"{stem}.csv*")), index_col="timestamp")
    table.index = pd.to_datetime(table.index, utc=True).tz_convert(settings["timezone"])
    table = table.asfreq(f"{settings['resolution_minutes']}min").interpolate(limit_direction="both")
    return table[table.index < pd.Timestamp(settings["first_day"], tz=settings["timezone"])]


def openstef_xgboost(load: pd.DataFrame, weather: pd.DataFrame, settings: dict[str, Any]) -> float:
    """Its XGBoost preset with three quantiles, once per series."""
    from openstef_core.datasets import TimeSeriesDataset
    from openstef_core.types import LeadTime, Q
    from openstef_models.presets import forecasting_workflow as presets

    step = timedelta(minutes=settings["resolution_minutes"])
    config = presets.ForecastingWorkflowConfig(
        model="xgboost",
        model_id="benchmark",
        sample_interval=step,
        horizons=[LeadTime(timedelta(days=1))],
        quantiles=[Q(level) for level in (0.1, 0.5, 0.9)],
        location=presets.LocationConfig(country_code=settings["holidays"]),
        mlflow_storage=None,
    )
    datasets = [TimeSeriesDataset(weather.assign(load=load[node]), sample_interval=step) for node in load]
    began = time.perf_counter()
    for dataset in datasets:
        presets.create_forecasting_workflow(config).fit(dataset)
    return time.perf_counter() - began


def mlforecast_diff(load: pd.DataFrame, weather: pd.DataFrame, settings: dict[str, Any]) -> float:
    """One LightGBM model of 500 trees over all series, on daily differences."""
    import holidays
    from lightgbm import LGBMRegressor
    from mlforecast import MLForecast
    from mlforecast.lag_transforms import RollingMean
    from mlforecast.target_transforms import Differences

    day, when = 1440 // settings["resolution_minutes"], load.index
    days_off = holidays.country_holidays(settings["holidays"])
    features = weather.assign(
        ds=range(len(when)), hour=when.hour, weekday=when.weekday, season=when.dayofyear
    )
    features["holiday"] = [float(date in days_off) for date in when.date]
    features[["holiday_lag", "temperature_lag"]] = features[["holiday", "temperature"]].shift(day).bfill()
    features["warming"] = features["temperature"] - features["temperature_lag"]
    standard = load / load.diff(day).std()
    rows = pd.concat([features.assign(unique_id=node, y=standard[node]) for node in load], ignore_index=True)
    forecaster = MLForecast(
        models=LGBMRegressor(n_estimators=500, num_leaves=63, learning_rate=0.05, verbosity=-1),
        freq=1,
        target_transforms=[Differences([day])],
        lags=[1, 2, 3, day, 2 * day, 3 * day, 7 * day],
        lag_transforms={1: [RollingMean(day)]},
    )
    began = time.perf_counter()
    forecaster.fit(rows, static_features=[])
    return time.perf_counter() - began


def main(folder: Path, peer: str) -> None:
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    settings = json.loads((folder / "case.json").read_text())
    load, weather = history(folder, "load", settings), history(folder, "temperature", settings)
    load["total"], weather["temperature"] = load.sum(axis=1), weather.mean(axis=1)
    train = {"openstef-xgboost": openstef_xgboost, "mlforecast-diff": mlforecast_diff}[peer]
    print(train(load, weather, settings))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
