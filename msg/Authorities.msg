# How far vehicles may drive. A vehicle that is not listed keeps the authority that it has.

builtin_interfaces/Time stamp  # when they were granted
builtin_interfaces/Time heard  # when the newest report that they take into account arrived

# Columns with one entry for each authority.
int32[] vehicle  # its number in the fleet
int64[] boot     # the vehicle's boot number: an authority for another boot is void
int64[] epoch    # a later epoch voids all earlier points
int64[] first    # the number of its first point within the epoch
int32[] count    # how many of the points below are its own
bool[] hold      # whether it must brake and stand, keeping its points
float64[] x      # m, of the point before the first
float64[] y      # m, of the point before the first

# Columns with one entry for each point, in the order of the authorities.
float64[] point_x      # m, in the map frame
float64[] point_y      # m, in the map frame
float64[] point_speed  # m/s, the limit on the way to this point
int32[] point_vertex   # the number of the vertex that lies here, or -1
int32[] point_lane     # the number of the lane that leads here, or -1
