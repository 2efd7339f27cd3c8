"""From a file's bytes to its text, and back."""

import codecs
import os
import re
from dataclasses import dataclass
from pathlib import Path

from agv_coord.errors import InputError
from agv_coord.files import limits

UNDECODED = "\ufffd"

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"""\s*(?:<\?xml[^>\n]*|#[^\n]*)coding\s*[:=]\s*["']?([\w.-]+)""")


@dataclass(frozen=True)
class Source:
    name: str  # what messages call it
    text: str
    warning: str = ""  # a guess that was made about the encoding
    lossy: bool = False  # bytes of an unknown code page became UNDECODED

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}:{line}: {cause}" if line else f"{self.name}: {cause}")


def read_source(path: str | Path) -> Source:
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise InputError(f"{path}: is not a file")
        with open(path, "rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {_cause(error)}") from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"{path}: is larger than the limit of {limits.FILE_BYTES >> 20} MB")
    source = _decode(str(path), data)
    # Some Windows tools end a file with Ctrl-Z, and some editors write a second mark.
    text = source.text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise source.error("is not a text file")
    if not text.strip():
        raise source.error("is empty")
    return Source(source.name, text, source.warning, source.lossy)


def write_file(path: str | Path, data: bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old one whole."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{target.name}.{os.getpid()}.part"
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # a pipe or a device must not be replaced
            return
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written: {_cause(error)}") from None


def _cause(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)


def _decode(name: str, data: bytes) -> Source:
    if encoding := _marked_encoding(data):
        return _decode_as(name, data, encoding)
    try:
        # Text in a legacy code page is almost never valid UTF-8, while a stale declaration
        # in a file that was saved again as UTF-8 is common.
        return Source(name, data.decode("utf-8"))
    except UnicodeDecodeError:
        declared = _DECLARED.match(data)
    if declared and not declared[1].lower().startswith(b"utf"):
        if not _is_code_page(encoding := declared[1].decode()):
            raise InputError(f"{name}:1: unknown encoding {encoding[:60]!r}")
        return _decode_as(name, data, encoding)
    if _looks_western(data):
        guess = "the file is not UTF-8 and was read as Windows-1252: check its accented names"
        return Source(name, data.decode("cp1252", "replace"), guess, lossy=True)
    # Comments and ignored fields do no harm. A name with such bytes is refused when it is read.
    return Source(name, data.decode("utf-8", "replace"), lossy=True)


def _marked_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Every format begins with ASCII, so UTF-16 with no mark shows in its zero bytes.
    zeros = data[:1] == b"\0", data[1:2] == b"\0"
    return {(False, True): "utf-16-le", (True, False): "utf-16-be"}.get(zeros, "")


def _decode_as(name: str, data: bytes, encoding: str) -> Source:
    try:
        return Source(name, data.decode(encoding))
    except UnicodeError:
        raise InputError(f"{name}: is not valid {encoding} text; save it as UTF-8") from None


def _is_code_page(encoding: str) -> bool:
    """Python also has codecs that unescape or unpack, and those change plain ASCII."""
    try:
        return rb"\u0041-".decode(encoding) == r"\u0041-"
    except (LookupError, ValueError):
        return False


def _looks_western(data: bytes) -> bool:
    """Whether the words that hold other bytes are still mostly ASCII, like `Süd` and `café`."""
    words = b"".join(w for w in re.findall(rb"[A-Za-z\x80-\xff]+", data) if not w.isascii())
    return 2 * sum(byte < 0x80 for byte in words) > len(words)
