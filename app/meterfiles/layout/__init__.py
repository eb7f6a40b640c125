"""Which rows and columns are what."""
