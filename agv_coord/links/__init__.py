"""Talking to vehicles, doors and lifts, and bidding in Open-RMF."""
