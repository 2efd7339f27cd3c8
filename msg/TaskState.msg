# Where a task stands. Times are on the controller's ROS clock, and 0 until they have happened.

string QUEUED=queued
string ACTIVE=active
string HELD=held
string DONE=done
string CANCELLED=cancelled

Task task          # as it was accepted
string phase       # one of the constants above
string vehicle     # the id of the vehicle that has it, or empty
int32 stops_done   # how many stops are behind it
string reason      # why it is held or was cancelled
float64 accepted   # s
float64 started    # s
float64 ended      # s
float64 free_time  # s that the stops begun so far would take on an empty floor

bool stop_begun      # whether the vehicle may have begun the next stop
bool loaded          # whether the vehicle carries this task's load
bool needs_operator  # whether it is held until it is retried, skipped or redirected
bool cancelling      # whether it has been cancelled, and waits until its load is dealt with
string place         # the vertex where the next stop is made, once that is chosen

string stage        # finer than the phase
int32 priority      # as an operator may have changed it
string cause        # the reason as a code
string subject      # the place, task or vehicle that the cause is about
string[] places     # the vertex at which each stop was really made, and empty until it is
string[] redirects  # for each stop, the place that an operator chose; or none at all
Visit[] visits      # what happened at its stops
Load[] loads        # where each of its loads is
