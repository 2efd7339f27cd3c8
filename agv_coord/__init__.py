"""Traffic coordination for fleets of automated guided vehicles on lane graphs."""
