"""The baseline that repeats the last week."""

from app.forecasting.arrays import WEEK
from app.forecasting.methods.naive.repetition import repeating

METHOD = repeating("Baseline: repeats the last week, by the local clock.", WEEK)
