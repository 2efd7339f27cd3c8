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
