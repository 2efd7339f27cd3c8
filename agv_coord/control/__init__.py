"""The controller: vehicles, tasks, operators' commands and the journal."""
