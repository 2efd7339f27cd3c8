"""The `agv-coord` command."""
