"""A router and its schemas per resource."""
