"""A process's peak memory."""

from pathlib import Path


def peak_megabytes(pid: int | str = "self") -> float:
    """Unlike `getrusage`, this leaves out what the parent used before it started the process."""
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024
