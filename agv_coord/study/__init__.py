"""How many vehicles a plant needs. It is a client of the simulator, with no traffic logic."""
