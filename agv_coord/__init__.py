"""Traffic coordination for fleets of automated guided vehicles on lane graphs."""

# In a checkout, this finds the generated `msg` and `srv` in the built workspace.
__path__ = __import__("pkgutil").extend_path(__path__, __name__)
