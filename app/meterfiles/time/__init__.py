"""Stamps to instants: day order, zones, clock changes and lengths."""
