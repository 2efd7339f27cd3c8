# A vertex that counts its loads.

string place  # its name
int32 loads   # how many are on it
int32 room    # how many it holds
