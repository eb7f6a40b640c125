"""The baseline that repeats the last day."""

from app.forecasting.arrays import DAY
from app.forecasting.methods.naive.repetition import repeating

METHOD = repeating("Baseline: repeats the last day, by the local clock.", DAY)
