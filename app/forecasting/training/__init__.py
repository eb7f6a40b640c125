"""Fitting a method, and measuring it on days that it was not fitted on."""
