"""Drivers that are themselves forecasts, as the weather is: their bias, their error, and its cost in load."""
