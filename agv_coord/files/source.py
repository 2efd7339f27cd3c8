"""From a file's bytes to its text, and back."""

import json
import os
import re
import shutil
from dataclasses import dataclass
from pathlib import Path

from agv_coord.errors import InputError
from agv_coord.files import limits

_DECLARED = re.compile(rb"""\A\s*(?:<\?xml[^>\n]*|#[^\n]*)coding\s*[:=]\s*["']?([\w.-]+)""")
_WESTERN = ("cp1252", "l1")  # Latin-1 takes the five bytes that Windows-1252 lacks
_GUESSED = "the file is not UTF-8 and was read as Windows-1252: check its accented names"


@dataclass(frozen=True)
class Source:
    name: str  # what messages call it
    text: str
    warning: str = ""  # a guess that was made about the encoding

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}:{line}: {cause}" if line else f"{self.name}: {cause}")


def read_bytes(path: str | Path) -> bytes:
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise InputError(f"{path}: is not a file")
        with open(path, "rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {_cause(error)}") from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"{path}: is larger than the limit of {limits.FILE_BYTES >> 20} MB")
    return data


def read_source(path: str | Path) -> Source:
    source = _decode(str(path), read_bytes(path))
    # Some Windows tools end a file with Ctrl-Z, and some editors write a second mark.
    text = source.text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise source.error("is not a text file")
    if not text.strip():
        raise source.error("is empty")
    return Source(source.name, text, source.warning)


def write_file(path: str | Path, data: bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old one whole."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{target.name}.{os.getpid()}.part"
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # a pipe or a device must not be replaced
            return
        try:
            with open(draft, "wb") as file:
                if target.exists():
                    shutil.copymode(target, draft)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written: {_cause(error)}") from None


def _cause(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)


def _decode(name: str, data: bytes) -> Source:
    from bs4 import UnicodeDammit  # here, since the HTTP client needs no installed package

    # The order is fixed, since a statistical guess gets a map's few short names wrong. A declared
    # code page follows Unicode: it is often stale, in a file that was saved again as UTF-8.
    declared = [page.decode() for page in _DECLARED.findall(data[:200])]
    named = [json.detect_encoding(data), *declared]
    decoded = UnicodeDammit(data, user_encodings=[*named, *_WESTERN])
    guessed = decoded.original_encoding in _WESTERN and decoded.original_encoding not in named
    return Source(name, decoded.unicode_markup or "", _GUESSED if guessed else "")
