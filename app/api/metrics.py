"""Prometheus metrics. Counters belong to this process; gauges come from the database at each scrape."""

from collections.abc import Iterator, Sequence

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from app.errors import DatabaseDown
from app.services import health, workers
from app.services.backend import Backend

_GRID_GAUGES = {
    "nodes": ("nodalcast_nodes", "Nodes of the grid."),
    "data_age": ("nodalcast_data_age_seconds", "Time since the end of the newest reading."),
    "model_age": ("nodalcast_model_age_seconds", "Time since the active model was trained."),
    "training_seconds": ("nodalcast_training_seconds", "How long the active model took to train."),
    "live_wape": ("nodalcast_live_error_percent", "WAPE of the issued forecasts of the total."),
    "drifting": ("nodalcast_drifting_nodes", "Nodes whose live error is flagged as drifting."),
    "weather_age": ("nodalcast_weather_age_seconds", "Time since a weather forecast was last fetched."),
    "weather_failing": ("nodalcast_weather_failing", "Whether the weather feed's last refresh failed."),
}


class Metrics:
    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self._requests = Counter(
            "nodalcast_requests", "Requests answered.", ["method", "route", "status"], registry=registry
        )
        self._latency = Histogram(
            "nodalcast_request_seconds", "Time to answer.", ["method", "route"], registry=registry
        )
        self._uploads = Counter("nodalcast_uploads", "Uploads stored.", ["kind"], registry=registry)
        self._readings = Counter("nodalcast_uploaded_readings", "Values stored.", ["kind"], registry=registry)

    def count_request(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).inc()
        self._latency.labels(method, route).observe(seconds)

    def count_upload(self, kind: str, readings: int) -> None:
        self._uploads.labels(kind).inc()
        self._readings.labels(kind).inc(readings)

    def exposition(self, backend: Backend, only_grids: Sequence[str] | None) -> bytes:
        """The process's own counters cover every grid's traffic, so a key for some grids gets none."""
        counters = generate_latest(self._registry) if only_grids is None else b""
        return counters + generate_latest(_Stored(backend, only_grids))


class _Stored(Collector):
    def __init__(self, backend: Backend, only_grids: Sequence[str] | None) -> None:
        self._backend, self._only_grids = backend, only_grids

    def collect(self) -> Iterator[GaugeMetricFamily]:
        try:
            gauges = list(self._gauges())
        except DatabaseDown:
            gauges = []
        yield GaugeMetricFamily("nodalcast_database_up", "Whether the database answers.", bool(gauges))
        yield from gauges

    def _gauges(self) -> Iterator[GaugeMetricFamily]:
        counts = health.job_counts(self._backend, self._only_grids)
        depth = health.queue_depth(self._backend, self._only_grids)
        yield GaugeMetricFamily("nodalcast_queue_depth", "Jobs waiting for a worker.", depth)
        yield GaugeMetricFamily("nodalcast_workers", "Workers alive.", workers.alive(self._backend))
        by_status = GaugeMetricFamily("nodalcast_jobs", "Jobs on record.", labels=["kind", "status"])
        for labels, count in counts.items():
            by_status.add_metric(labels, count)
        yield by_status
        grids = health.of_grids(self._backend, self._only_grids)
        for field, (name, meaning) in _GRID_GAUGES.items():
            gauge = GaugeMetricFamily(name, meaning, labels=["grid"])
            for grid in grids:
                if (value := getattr(grid, field)) is not None:
                    gauge.add_metric([grid.name], value)
            yield gauge
        yield from _overload_gauges(grids)


def _overload_gauges(grids: list[health.GridHealth]) -> list[GaugeMetricFamily]:
    """Only what is at risk gets series of its own, as a grid may have thousands of nodes."""
    labels = ["grid", "kind", "name", "direction"]
    gauges = known, count, probability, hours = [
        GaugeMetricFamily(
            "nodalcast_overloads_known",
            "0 if capacities lack a forecast of the next 24 hours.",
            labels=["grid"],
        ),
        GaugeMetricFamily("nodalcast_overloads", "Overloads at risk in the next 24 hours.", labels=["grid"]),
        GaugeMetricFamily("nodalcast_overload_probability", "In the worst interval.", labels=labels),
        GaugeMetricFamily("nodalcast_overload_hours", "Hours at risk.", labels=labels),
    ]
    for grid in grids:
        known.add_metric([grid.name], grid.overloads is not None)
        if grid.overloads is not None:
            count.add_metric([grid.name], len(grid.overloads))
        for overload in grid.overloads or ():
            which = [grid.name, overload.kind, overload.name, overload.direction]
            probability.add_metric(which, overload.probability)
            hours.add_metric(which, overload.hours)
    return gauges
