"""Replays of the past, to compare methods and models."""
