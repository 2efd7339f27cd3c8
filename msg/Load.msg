# Where a load is. With no vehicle and no place, a person has taken it away.

string task     # the id of the task that moves it; empty for one that was put on by hand
string origin   # the vertex where it was picked
string vehicle  # the id of the vehicle that has it aboard, or empty
string place    # the vertex where it was put down, or empty
