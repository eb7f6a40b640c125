"""The words that files and forecasts share: a clock, a calendar and readings."""
