"""Converts a journal of an older format, once. No other code knows those formats."""
