"""Altran's multinodal scheme: one forecaster for the total, and a participation factor per node."""
