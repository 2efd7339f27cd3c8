"""The files behind the journal: its log, its database, and the term of the one who writes."""
