"""Use cases as plain functions. Each owns its transaction."""
