# Work for one vehicle: visit these vertices in order.

string id        # the caller's own; sending a task twice makes one task
string[] stops   # names of vertices
float64[] dwell  # s to stand at each stop; empty for none at all
string vehicle   # the id of the vehicle to use; empty for whichever suits best
int32 priority   # higher goes first
