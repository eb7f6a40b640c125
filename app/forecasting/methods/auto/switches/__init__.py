"""Loads that switch: by a timer, on a weekday, or when a driver passes a threshold or a rank in its day."""
