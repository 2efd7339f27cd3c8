# Work for one vehicle: visit these vertices in order.

string id        # the caller's own; sending a task twice makes one task
string[] stops   # names of vertices or stations
float64[] dwell  # s to stand at each stop; empty for none at all
string vehicle   # the id of the vehicle to use; empty for whichever suits best
int32 priority   # higher goes first

# These may be left empty.
string[] actions     # for each stop: pick, drop, any other name, or empty for none
string[] parameters  # for each stop: a JSON object that the vehicle gets with the action
float64 due          # s on the controller's clock, when it should have ended
string type          # of the vehicle to use
string[] after       # the ids of tasks that must be done before its first stop begins
Label[] labels       # the sender's own, such as a pallet's number
