"""A member for large nodes with long histories: a ridge on their own lags and on the other nodes."""
