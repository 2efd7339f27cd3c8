# Vehicles' reports. Each array is a column, with one entry for each report.

builtin_interfaces/Time stamp  # when the batch was sent
float64[] age     # s from the arrival of the report to the stamp
int32[] vehicle   # its number in the fleet
int64[] boot      # a number that the vehicle changes at each start
int64[] counter   # rises with each report of one boot
int64[] epoch     # the epoch of authority that it has taken up, or 0
int64[] reached   # the number of the last point of that epoch that it has reached
int64[] received  # the number of the last point of that epoch that it holds
float64[] x       # m, in the map frame
float64[] y       # m, in the map frame
float64[] heading # rad, anticlockwise from the x axis
float64[] speed   # m/s
bool[] fault      # whether it will not drive: an error, an emergency stop or manual mode

# These columns may be left empty. A 0 in them means "not said".
float64[] lag         # s by which the pose was already old when it arrived
float64[] period      # s that it may keep quiet while it has nothing to drive
bool[] refused        # whether it has turned down its authority
int32[] level         # 1 + the number of its level among the sorted names; -1 for an unknown one
int64[] action        # the number of the last action that it has begun
uint8[] action_state  # 1 running, 2 finished, 3 failed
uint8[] cargo         # 1 empty, 2 loaded
uint8[] power         # 1 discharging, 2 charging
float64[] battery     # its share of a full charge, unless power is 0
float64[] pose_time   # s, when the pose was true by the vehicle's own clock

int64 site  # the revision of the map and fleet that its numbers refer to, or 0
