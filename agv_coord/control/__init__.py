"""Fleet state, tasks, authority and the journal."""
