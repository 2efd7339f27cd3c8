# What an operator has ordered for a zone of the map.

string name
bool closed    # nobody enters it, and those in it leave
float64 speed  # m/s at most; 0 for no limit
