"""The learning loop of fuzzy ART and ARTMAP. Importing this loads Numba."""

import numpy as np
from numba import njit

from app.forecasting.arrays import Floats, Ints

_MATCH_TRACKING_STEP = 1e-6  # how far vigilance is raised above the match of a category that was wrong


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "nsz"})
def categorise(patterns: Floats, labels: Ints, vigilance: float, choice: float) -> tuple[Floats, Ints, Ints]:
    """The categories' templates and labels, and each pattern's category. Patterns are complement coded.

    A category takes patterns of one label only. Where all labels are equal, this is plain fuzzy ART.
    """
    count, width = patterns.shape
    templates, sizes, overlaps = np.empty((count, width)), np.empty(count), np.empty(count)
    category_labels, categories = np.empty(count, np.int64), np.empty(count, np.int64)
    made = 0
    for row in range(count):
        pattern = patterns[row]
        for category in range(made):
            overlap = 0.0
            for column in range(width):
                overlap += min(pattern[column], templates[category, column])
            overlaps[category] = overlap

        least_overlap = vigilance * width / 2
        while True:
            winner, strongest = -1, -1.0
            for category in range(made):
                if overlaps[category] >= least_overlap:
                    strength = overlaps[category] / (choice + sizes[category])
                    if strength > strongest:
                        winner, strongest = category, strength
            if winner < 0 or category_labels[winner] == labels[row]:
                break
            least_overlap = overlaps[winner] + _MATCH_TRACKING_STEP

        if winner < 0:
            winner, made = made, made + 1
            templates[winner], category_labels[winner] = pattern, labels[row]
        templates[winner] = np.minimum(templates[winner], pattern)
        sizes[winner], categories[row] = templates[winner].sum(), winner
    return templates[:made].copy(), category_labels[:made].copy(), categories
