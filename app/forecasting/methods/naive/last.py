"""The baseline that repeats the last value."""

from app.forecasting.methods.naive.repetition import repeating

METHOD = repeating("Baseline: repeats the last value, such as last week's price.", period=0)
