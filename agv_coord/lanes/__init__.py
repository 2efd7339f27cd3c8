"""The lane graph, its file formats, routes and cells."""
