"""Puts a page together from the shared parts and its own."""

import base64
import hashlib
from collections.abc import Sequence
from html import escape
from pathlib import Path
from string import Template

_SOURCE = Path(__file__).with_name("page")
_SHARED = ("text", "marks", "labels", "heat", "floor", "fixtures", "traffic", "stage", "viewer")


class ScriptedPage:
    """The page in one folder of `page/`. Its `scripts` follow the shared ones, in that order."""

    def __init__(self, folder: str, *scripts: str) -> None:
        names = (*_SHARED, *(f"{folder}/{name}" for name in scripts))
        self.script = "\n".join(read(f"{name}.js") for name in names)
        self.style = read("page.css") + read(f"{folder}/page.css")
        self._body = Template(read(f"{folder}/page.html"))

    def policy(self, *framed_styles: str, served: bool = False) -> str:
        return policy([self.style, *framed_styles], [self.script], served)

    def html(self, title: str, policy: str, **texts: str) -> str:
        shared = {name: read(f"{name}.html") for name in ("sign_in", "view_keys", "zoom")}
        body = self._body.substitute(shared, **{key: escape(text) for key, text in texts.items()})
        return html(
            title, policy, self.style, f'{body}<script type="module">{self.script}</script>'
        )


def html(title: str, policy: str, style: str, body: str) -> str:
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{escape(title)}</title>
<style>{style}</style>
</head>
<body>
{body}
</body>
</html>
"""


def policy(styles: Sequence[str], scripts: Sequence[str] = (), served: bool = False) -> str:
    """A browser may use only these styles and scripts, so a name can do nothing even as markup.

    A frame's content comes under its page's policy too. A `served` page may ask its server.
    """
    rules = ["default-src 'none'", "base-uri 'none'", "form-action 'none'", "img-src data:"]
    rules += ["connect-src 'self'"] * served
    for kind, texts in (("style", styles), ("script", scripts)):
        digests = (base64.b64encode(hashlib.sha256(text.encode()).digest()) for text in texts)
        allowed = " ".join(f"'sha256-{digest.decode()}'" for digest in digests)
        rules += [f"{kind}-src {allowed}"] * bool(allowed)
    return "; ".join(rules)


def read(name: str) -> str:
    return (_SOURCE / name).read_text(encoding="utf-8")
