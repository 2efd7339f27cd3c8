# What one vehicle is doing, and why.

uint8 ABSENT=0
uint8 UNKNOWN=1
uint8 IDLE=2
uint8 DRIVING=3
uint8 WAITING=4
uint8 SIDE_STEP=5
uint8 DWELLING=6
uint8 MAKING_WAY=7
uint8 HELD=8
uint8 STALLED=9
uint8 SILENT=10
uint8 PAUSED=11
uint8 ALARM=12
uint8 ACTING=13
uint8 CHARGING=14
uint8 PARKED=15

string id         # as in the fleet file
uint8 activity    # one of the constants above
float64 x         # m, in the map frame
float64 y         # m, in the map frame
float64 heading   # rad, anticlockwise from the x axis
string place      # the vertex or lane where it is
string task       # the id of its current task, or empty
string waits_for  # the id of the vehicle that must pass first, or empty
string reason     # one sentence on why it stands, or empty
float64 age       # s since its last report

string level             # the name of its level
float64 battery          # its share of a full charge, or NaN
bool loaded              # whether it carries a load
string queue_head        # the id of the vehicle at the head of its queue, or empty
bool needs_confirmation  # whether its pose has jumped, so that both places are blocked
string service           # held, out_of_service or both by an operator's order, or empty
string cause             # the place that its lost time counts against, or empty
string[] loads           # for each load aboard, the id of the task that picked it, or empty
