"""Writes a study's report and its tables."""

import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from agv_coord.accounts.totals import Data
from agv_coord.errors import InputError
from agv_coord.files.source import write_file
from agv_coord.files.table import write_rows
from agv_coord.report.study_page import Case, study_page
from agv_coord.study.study import Study

_PLAIN = ("vehicles", "keeps_up", "meets_target", "on_time", "seeds", "hours", "ended_early")
_OF_A_CAUSE = ("place", "kind", "seconds", "share", "per_hour")


def make_folder(path: Path) -> Path:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be made a folder: {error.strerror}") from None
    return path


def write_report(path: str | Path, study: Study, findings: Sequence[Data]) -> None:
    cases = [
        Case(finding, study.scenarios[n].lane_map, study.first_run(n, finding["shown"]))
        for n, finding in enumerate(findings)
    ]
    write_file(path, study_page(cases).encode(errors="replace"))


def write_tables(folder: Path, findings: Sequence[Data]) -> None:
    fleets = [(each["scenario"], fleet) for each in findings for fleet in each["fleets"]]
    rows = [{"scenario": name} | _flat(fleet) for name, fleet in fleets]
    _write(folder / "fleets.csv", [rows[0], *(row.values() for row in rows)])
    causes = [
        (name, fleet["vehicles"], *(cause[key] for key in _OF_A_CAUSE))
        for name, fleet in fleets
        for cause in fleet["bottlenecks"]
    ]
    _write(folder / "bottlenecks.csv", [("scenario", "vehicles", *_OF_A_CAUSE), *causes])


def _flat(fleet: Data) -> Data:
    row, intervals = {key: fleet[key] for key in _PLAIN}, fleet["intervals"]
    figures = [("throughput", fleet["throughput"], intervals["throughput"])]
    for name, interval in intervals["lead_time"].items():
        figures.append((f"lead_time_{name}", fleet["lead_time"][name], interval))
    for name, value, interval in figures:
        low, high = interval or (None, None)
        row |= {name: value, f"{name}_low": low, f"{name}_high": high}
    row |= {f"share_{use}": share for use, share in fleet["shares"].items()}
    return row | {f"charge_{name}": charge for name, charge in fleet["batteries"].items()}


def _write(path: Path, rows: Iterable[Iterable[object]]) -> None:
    write_rows(text := io.StringIO(newline=""), rows)
    write_file(path, text.getvalue().encode("utf-8-sig", "replace"))  # as spreadsheets need it
