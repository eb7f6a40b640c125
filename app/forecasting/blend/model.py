"""Fit and forecast: one robust regression on past loads, pooled over the nodes."""

import numpy as np

from app.forecasting.arrays import Floats, Ints, State
from app.forecasting.contract import Fit, Inputs, Runner


def _features(inputs: Inputs, origin: int, steps: int, nodes: slice) -> tuple[Floats, Floats, Floats]:
    day = inputs.calendar.clock.per_day
    past = inputs.load[nodes, max(origin - 28 * day, 0) : origin]
    days = np.pad(past, ((0, 0), (28 * day - past.shape[1], 0)), mode="wrap").reshape(len(past), 28, day)
    lead = np.arange(steps)
    same_time = days[:, :, lead % day]
    base = same_time[:, -7:].mean(axis=1)
    weekday = days.reshape(len(past), 4, 7 * day)[:, :, lead % (7 * day)]
    latest = (days[:, -1] - days[:, -8:-1].mean(axis=1))[:, -1:]
    lags = [same_time[:, -1], weekday[:, -1], weekday.mean(axis=1), np.median(same_time[:, -7:], axis=1)]
    columns = [lag - base for lag in lags] + [latest * np.exp(-lead / day * rate) for rate in (1, 6)]
    return np.stack(columns, axis=-1), base, np.abs(days[:, -7:]).mean(axis=(1, 2))[:, None] + 1e-9


def fit(inputs: Inputs, runner: Runner) -> Fit:
    day = inputs.calendar.clock.per_day
    nodes = slice(0, None, len(inputs.nodes) // 50 + 1)
    rows, targets = [np.zeros((1, 6))], [np.zeros(1)]
    for origin in range(inputs.past - day, max(inputs.past - 60 * day, day), -day * 7 // 12):
        x, base, scale = _features(inputs, origin, day, nodes)
        seen = inputs.observed[nodes, origin : origin + day]
        rows.append((x / scale[..., None])[seen])
        targets.append(((inputs.load[nodes, origin : origin + day] - base) / scale)[seen])
    x, y = np.concatenate(rows), np.concatenate(targets)
    coefficients = np.zeros(6)
    for _ in range(4):
        weighted = x.T / np.maximum(np.abs(y - x @ coefficients), 0.02)
        coefficients = np.linalg.solve(weighted @ x + np.eye(6), weighted @ y)
    runner.progress(1)
    return Fit({"coefficients": coefficients}, lookback=28 * day)


def predict(state: State, inputs: Inputs, origins: Ints, steps: int) -> Floats:
    parts = (_features(inputs, origin, steps, slice(None)) for origin in origins.tolist())
    return np.array([base + x @ state["coefficients"] for x, base, _ in parts])
