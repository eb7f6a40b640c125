"""Plain CSV and the API's JSON."""

import numpy as np
import orjson
import polars as pl

from app.errors import InvalidInput
from app.forecasting.readings import Readings
from app.meterfiles.contract import Destination, Interpretation, MeterFile, ReadOptions
from app.meterfiles.names import checked_name


def read_file(data: bytes, options: ReadOptions, destination: Destination) -> MeterFile:
    try:
        return _read(data, options, destination)
    except (pl.exceptions.PolarsError, ValueError, LookupError, TypeError) as error:
        raise InvalidInput(f"The file cannot be read: {error}") from error


def _read(data: bytes, options: ReadOptions, destination: Destination) -> MeterFile:
    is_json = data.lstrip()[:1] == b"{"
    if is_json:
        frame = pl.DataFrame(next(iter(orjson.loads(data).values())), infer_schema_length=None)
    else:
        frame = pl.read_csv(data, infer_schema=False)
    time = "timestamp" if "timestamp" in frame.columns else frame.columns[0]
    key = next((name for name in ("node", "driver", "name") if name in frame.columns), "node")
    if "value" not in frame.columns:
        frame = frame.unpivot(index=time, variable_name=key)
    if options.node:
        frame = frame.with_columns(pl.lit(options.node).alias(key))
    zone = options.timezone or destination.timezone
    if len(frame[time][0]) > 19:
        stamps = frame[time].str.to_datetime(time_zone="UTC")
    else:
        stamps = frame[time].str.to_datetime().dt.replace_time_zone(zone)
    frame = frame.select(node=key, start=stamps.dt.epoch("s"), value=pl.col("value").cast(pl.Float64))
    frame = frame.drop_nulls().unique(["node", "start"], maintain_order=True)
    series = {}
    for (name,), part in frame.partition_by("node", as_dict=True).items():
        part = part.sort("start")
        starts = part["start"].to_numpy()
        gaps = np.diff(starts)
        length = min(int(gaps.min()), destination.step) if len(gaps) else destination.step
        series[checked_name(name)] = Readings(starts, np.full(len(starts), length), part["value"].to_numpy())
    interpretation = Interpretation(
        format="json" if is_json else "csv",
        layout="long",
        columns={"time": [time]},
        timezone=zone,
        stamp="start",
        interval=f"PT{destination.step}S",
        unit=destination.unit,
        skipped={},
    )
    return MeterFile(series, interpretation, [])
