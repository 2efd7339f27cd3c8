"""`agv-coord map edit`."""

import argparse
import threading
import webbrowser
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from agv_coord.cli.map_draw import add_work_options, given_fleet, given_flows
from agv_coord.cli.map_options import add_map_options, map_options

if TYPE_CHECKING:
    from agv_coord.api.server import Server


def add_parser(actions: Any) -> None:
    about = "edit a map in the browser, or begin one on an occupancy map"
    edit = actions.add_parser("edit", help=about, description=about)
    about = "a map in any known format, or an occupancy map's YAML file"
    edit.add_argument("file", type=Path, metavar="FILE", help=about)
    about = "a new file to save to (FILE if it is a native map, else FILE_lanes.yaml)"
    edit.add_argument("out", type=Path, metavar="OUT.yaml", nargs="?", help=about)
    edit.add_argument("--keepout", type=Path, metavar="MASK.yaml", help="for an occupancy map")
    edit.add_argument("--port", type=int, default=0, metavar="N", help="on 127.0.0.1 (a free one)")
    edit.add_argument("--no-browser", action="store_true", help="only print the address")
    add_work_options(edit)
    add_map_options(edit)
    edit.set_defaults(run=_edit)


def serve(args: argparse.Namespace) -> "Server":
    from agv_coord.api.access import Access
    from agv_coord.api.server import Server
    from agv_coord.draw.editor.app import BODY_BYTES, Defaults, Editor
    from agv_coord.draw.editor.map_file import MapFile
    from agv_coord.report.replay import check_writable

    file, fleet = MapFile(args.file, args.out, map_options(args), args.keepout), given_fleet(args)
    check_writable(file.target)
    work = args.vehicles, args.handling, args.routing, partial(given_flows, args)
    editor = Editor(file, Defaults(fleet if args.fleet else (), fleet[0].radius, *work))
    return Server(editor.app, Access(), args.port, lambda _: None, BODY_BYTES)


def _edit(args: argparse.Namespace) -> int:
    with closing(serve(args)) as server, suppress(KeyboardInterrupt):
        print(
            f"The editor is at {server.url}\nSave in the page, and end it with Ctrl-C.", flush=True
        )
        if not args.no_browser:
            webbrowser.open(server.url)
        threading.Event().wait()
    return 0
