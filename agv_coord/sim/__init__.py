"""Scenarios, simulated vehicles, faults and metrics."""
