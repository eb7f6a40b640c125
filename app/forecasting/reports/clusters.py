"""Consumer classes, told from the daily pattern of the nodes' participation factors."""

import numpy as np
from pydantic import BaseModel, Field

from app.errors import InvalidInput, TooLittleHistory
from app.forecasting.arrays import HOUR, Floats, Ints
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.reports.sound_loads import TimeOfDay, group_sum, readings_of, without_faults

MOST_CLUSTERS = 20
MOST_SEARCHED = 8  # clusters, where the user names no count
_RESTARTS = 10
_SILHOUETTE_SAMPLE = 2000  # nodes; the silhouette compares every pair
_DISTINCT_DECIMALS = 4  # patterns that agree to this many are one


class DailyShape(BaseModel):
    """The mean of a cluster's nodes at each hour. Each counts alike: 1 is its mean over both kinds of day."""

    load: list[float] = Field(description="The load. Exports are negative.")
    factor: list[float] = Field(description="The participation factor, which the nodes are clustered by.")
    peak: str = Field(description="The hour of the largest load, as HH:MM.")


class Cluster(BaseModel):
    name: str = Field(description="`cluster-1` carries the most load.")
    nodes: list[str] = Field(description="The most typical first.")
    load_share: float = Field(description="Its part of all clustered nodes' load, with exports as positive.")
    working_day: DailyShape = Field(description="Its shape on working days.")
    day_off: DailyShape = Field(description="Its shape on weekends and holidays.")


class Clusters(BaseModel):
    times_of_day: list[str] = Field(description="When each hour of a shape starts, as HH:MM.")
    clusters: list[Cluster] = Field(description="By falling load.")
    silhouette: float | None = Field(
        description="Near 1 the clusters lie well apart, and under 0.25 hardly at all. Null for one cluster."
    )
    unclustered: list[str] = Field(
        description="Nodes that are retired, carry no load, or lack readings for an hour of a kind of day."
    )


def cluster(snapshot: Snapshot, count: int | None = None) -> Clusters:
    """By k-means. Without a `count`, the one with the best silhouette."""
    _, read = readings_of(snapshot)
    day = TimeOfDay.of(snapshot, HOUR)
    loads, factors = _daily_patterns(without_faults(snapshot, read)[: len(snapshot.nodes)], day)
    sizes = np.abs(loads).mean(axis=(1, 2))
    usable = np.isfinite(factors).all(axis=(1, 2)) & (sizes > 0) & ~snapshot.retired
    if not usable.any():
        raise TooLittleHistory(
            "Clustering needs nodes with load, and with readings for every hour of a working day and of a "
            "day off. Upload at least a week, or ask for a longer period."
        )
    names, sizes = np.array(snapshot.nodes)[usable], sizes[usable]
    loads, factors = _relative(loads[usable]), _relative(factors[usable])
    features = factors.reshape(len(names), -1)
    labels, silhouette = _best_labels(features, count)
    groups = [np.flatnonzero(labels == label) for label in np.unique(labels)]

    def described(number: int, rows: Ints) -> Cluster:
        distances = np.linalg.norm(features[rows] - features[rows].mean(axis=0), axis=1)
        working_day, day_off = (
            DailyShape(load=load.tolist(), factor=factor.tolist(), peak=day.labels[load.argmax()])
            for load, factor in zip(loads[rows].mean(axis=0), factors[rows].mean(axis=0), strict=True)
        )
        return Cluster(
            name=f"cluster-{number}",
            nodes=names[rows[distances.argsort(kind="stable")]].tolist(),
            load_share=sizes[rows].sum() / sizes.sum(),
            working_day=working_day,
            day_off=day_off,
        )

    groups.sort(key=lambda rows: -sizes[rows].sum())
    return Clusters(
        times_of_day=day.labels,
        clusters=[described(number, rows) for number, rows in enumerate(groups, start=1)],
        silhouette=silhouette,
        unclustered=sorted({*snapshot.nodes, *snapshot.silent} - set(names.tolist())),
    )


def _daily_patterns(loads: Floats, day: TimeOfDay) -> tuple[Floats, Floats]:
    """Mean loads and factors, each (node, working day or day off, hour). NaN where nothing was read.

    A factor is of the nodes' summed magnitudes: the total unless some export, but never crossing zero.
    """
    gross = group_sum(np.abs(loads), day)
    means, gross_means = np.empty((2, len(loads), 2, day.length))
    for kind, chosen in enumerate((day.working, ~day.working)):
        for node, load in enumerate(loads):
            both = chosen & np.isfinite(load) & np.isfinite(gross)
            means[node, kind] = day.mean(np.where(both, load, np.nan))
            gross_means[node, kind] = day.mean(np.where(both, gross, np.nan))
    return means, means / np.where(gross_means == 0, np.inf, gross_means)


def _relative(patterns: Floats) -> Floats:
    """Each node's over its own mean size, so that a large and a small consumer of one kind are alike."""
    relative: Floats = patterns / np.abs(patterns).mean(axis=(1, 2), keepdims=True)
    return relative


def _best_labels(features: Floats, count: int | None) -> tuple[Ints, float | None]:
    """Each node's cluster, and the silhouette."""
    from sklearn.cluster import KMeans
    from sklearn.metrics import silhouette_samples
    from threadpoolctl import threadpool_limits

    distinct = len(np.unique(features.round(_DISTINCT_DECIMALS), axis=0))
    if count is not None and count > distinct:
        raise InvalidInput(
            f"count is {count}, but the nodes have only {distinct} different patterns. Lower it."
        )
    sample = np.random.default_rng(0).permutation(len(features))[:_SILHOUETTE_SAMPLE]

    def clustered(clusters: int) -> tuple[Ints, float]:
        labels = KMeans(clusters, n_init=_RESTARTS, random_state=0).fit_predict(features)
        if not 1 < len(np.unique(labels[sample])) < len(sample):
            return labels, 0.0  # as for any node that is alone in its cluster
        return labels, float(silhouette_samples(features[sample], labels[sample]).mean())

    if distinct == 1:
        return np.zeros(len(features), dtype=np.int64), None
    counts = range(2, min(distinct, MOST_SEARCHED) + 1) if count is None else [count]
    with threadpool_limits(1, "openmp"):  # requests share the cores, and one thread gives one answer
        return max(map(clustered, counts), key=lambda result: result[1])
