"""Drives a robot along its path through the controller server of Nav2."""
