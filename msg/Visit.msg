# What happened at a stop.

int32 stop     # from 1; 0 for putting down the load of a cancelled task
string place   # the vertex
float64 began  # s
float64 ended  # s
string result  # made, skipped or failed
string by      # who says so: vehicle, cargo, timer or operator
