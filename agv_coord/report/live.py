"""The live page, which the HTTP server hands out. It needs nothing but that server's routes."""

from agv_coord.report import assembly

_PARTS = (
    *("api", "words", "model", "commands", "desk", "tools"),
    *("panels", "tasks", "task", "places", "history", "main"),
)


def live_page() -> str:
    script = assembly.script("live", *_PARTS)
    return assembly.template("live").substitute(script=script, style=assembly.style("live"))
