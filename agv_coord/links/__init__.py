"""Talking to vehicles."""
