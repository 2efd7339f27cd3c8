"""Reservations, the planner and the passing order."""
