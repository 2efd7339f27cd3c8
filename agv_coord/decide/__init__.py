"""Conflict prediction, policies, the swarm and refinement."""
