"""Plots, reports, the replay page and the live page."""
