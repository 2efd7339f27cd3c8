"""Puts a page's script and style together from the shared parts and its own."""

import base64
import hashlib
from pathlib import Path
from string import Template

_SOURCE = Path(__file__).with_name("page")
_SHARED = ("text", "marks", "labels", "heat", "floor", "fixtures", "traffic", "stage", "viewer")


def template(page: str) -> Template:
    return Template(read(f"{page}/page.html"))


def script(page: str, *own: str) -> str:
    names = (*_SHARED, *(f"{page}/{name}" for name in own))
    return "\n".join(read(f"{name}.js") for name in names)


def style(page: str) -> str:
    return read("page.css") + read(f"{page}/page.css")


def hash_of(text: str) -> str:
    """By which a content security policy allows an inline script or style."""
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def read(name: str) -> str:
    return (_SOURCE / name).read_text(encoding="utf-8")
