# Every vehicle's plan, as the controller holds it.

int64 serial         # numbers the schedules of one controller
float64 now          # s, the controller's time of this schedule
bool wants_decision  # false if it is published only to be looked at
Plans plans          # of the vehicles that are in the schedule
int32[] blocked      # the moves that are barred
int32[] closed       # the lanes that are closed
int32[] lifts        # 1 + the level on which each lift stands, or 0 if that is not known

int64 site  # the revision of the map and fleet that its numbers refer to, or 0
