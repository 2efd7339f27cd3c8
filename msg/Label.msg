# A sender's own note on a task. It is kept, shown and searched.

string key   # such as pallet
string text  # such as its number
