"""Where a fleet's time goes, for a simulated fleet and a real one alike."""
