"""From an occupancy map to lanes, and the editor in which people mend them."""
