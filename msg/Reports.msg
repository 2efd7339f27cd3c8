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
