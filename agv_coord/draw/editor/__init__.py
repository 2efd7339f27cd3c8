"""The editor of maps in the browser: its server, and the files that it saves."""
