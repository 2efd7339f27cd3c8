"""Robots that tell their pose and follow a path, and know nothing of the protocol."""
