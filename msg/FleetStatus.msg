# The whole floor as the controller sees it.

builtin_interfaces/Time stamp  # when it was so
VehicleStatus[] vehicles       # in the order of the fleet
int32[] closed_lanes           # numbers of lanes in the map
bool paused                    # whether an operator has paused the fleet
bool ready                     # whether every vehicle has a known place or is absent
bool at_rest                   # whether nothing more will happen without a change from outside
Trouble[] troubles             # what needs a person
Obstacle[] obstacles           # the places that operators have marked
Zone[] zones                   # those that are closed or slowed
string[] notices               # what did not fit when the map or the fleet changed

int64 site  # the revision of the map and fleet that its numbers refer to, or 0

Stock[] stock    # of each vertex that counts its loads
bool evacuating  # whether vehicles are kept on parking places and chargers
