"""What the grid's largest nodes have just done, as a few principal components.

Weather that reaches one zone today reaches the next tomorrow, so these foretell it where no driver does.
"""

from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.methods.auto.own_lags.lags import Lags, last_hours

_COMPONENTS = (6, 6, 4, 6, 6)  # of each of the views in `_views`
# In a node's mean sizes. One faulty meter must not move the others' forecasts, so a freak counts for nothing.
_OUTLYING, _FREAK = 5, 12
_LEAST_VARIANCE = 1e-3  # of the first component's: below it, nodes are copies of each other


@dataclass(frozen=True)
class NodeComponents:
    nodes: Ints
    scales: Floats  # (view, node): its mean size
    # They give components of unit variance, each view's first ones first.
    loadings: Floats  # (component, view, node)

    def values(self, lags: Lags) -> Floats:
        """(component, origin), from the lags of `nodes`."""
        scaled = _tamed(_views(lags) / self.scales[..., None])
        return np.tensordot(self.loadings, scaled, axes=2)


def fit_components(nodes: Ints, lags: Lags, early: Mask) -> NodeComponents:
    """On the `early` origins."""
    from sklearn.decomposition import PCA

    views = _views(lags)[..., early]
    scales = np.abs(views).mean(axis=2) + 1e-6
    ranked = []
    for index, most in enumerate(_COMPONENTS):
        scaled = _tamed(views[index] / scales[index, :, None]).astype(np.float64)
        if len(nodes) < 2 or not scaled.std(axis=1).any():
            continue
        pca = PCA(min(most, len(nodes)), svd_solver="covariance_eigh").fit(scaled.T)
        for rank, (axis, variance) in enumerate(zip(pca.components_, pca.explained_variance_, strict=True)):
            if variance > _LEAST_VARIANCE * pca.explained_variance_[0]:
                ranked.append((rank, np.outer(np.arange(len(views)) == index, axis / np.sqrt(variance))))
    loadings = [loading for _, loading in sorted(ranked, key=itemgetter(0))]
    return NodeComponents(nodes, scales, np.array(loadings, dtype=np.float32).reshape(-1, *scales.shape))


def _tamed(scaled: Floats) -> Floats:
    size = np.interp(np.abs(scaled), [0, _OUTLYING, _FREAK, 2 * _FREAK], [0, _OUTLYING, _OUTLYING, 0])
    tamed: Floats = np.copysign(size, scaled).astype(np.float32)
    return tamed


def _views(lags: Lags) -> Floats:
    """(view, node, origin)."""
    today, yesterday = lags.residuals(1), lags.residuals(2)
    against_yesterday = last_hours(today, 3) - last_hours(yesterday, 3)
    latest_change = last_hours(today, 1) - last_hours(today, 2, 2)
    recent_change = last_hours(today, 2) - last_hours(today, 5, 4)
    return np.stack(
        [against_yesterday, last_hours(today, 3), last_hours(today, 24), latest_change, recent_change]
    )
