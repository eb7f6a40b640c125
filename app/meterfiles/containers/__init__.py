"""Bytes to tables, or for NEM12 and Green Button straight to channels."""
