"""Baselines that repeat the past."""
