"""The errors that forecasts are judged by."""
