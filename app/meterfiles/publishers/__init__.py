"""Known exports, as data: how to know each by its layout, and the conventions that its bytes do not show."""
