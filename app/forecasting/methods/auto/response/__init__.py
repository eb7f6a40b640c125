"""How each series answers to the calendar and the weather."""
