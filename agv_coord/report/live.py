"""The live page, which the HTTP server hands out. It needs nothing but that server's routes."""

from agv_coord.report import document
from agv_coord.report.assembly import ScriptedPage

_PAGE = ScriptedPage(
    "live",
    *("api", "words", "model", "commands", "desk", "tools"),
    *("panels", "tasks", "task", "places", "history", "main"),
)
POLICY = _PAGE.policy(document.STYLE, served=True)  # it shows the shift's report in a frame
HTML = _PAGE.html("agv_coord", POLICY)
