"""Schemathesis makes good and bad requests from the OpenAPI description."""

import os
import subprocess
import sys
from importlib.util import find_spec

import pytest

from agv_coord.api import limits

CHECKS = (
    "not_a_server_error,status_code_conformance,"
    "content_type_conformance,response_schema_conformance"
)


@pytest.mark.skipif(not find_spec("schemathesis"), reason="schemathesis is not installed")
def test_no_request_gets_a_server_error_or_an_answer_that_is_not_described(
    unserved, tmp_path, monkeypatch
):
    monkeypatch.setattr(limits, "COMMAND_RATE", 1e6)
    unserved.serve()
    program = sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()"
    options = "--checks", CHECKS, "--phases", "fuzzing", "--seed", "1", "--max-examples", "10"
    endless = "--exclude-path-regex", "/(events|live)$", "--suppress-health-check", "all"
    done = subprocess.run(
        [*program, "run", f"{unserved.url}openapi.json", *options, *endless],
        cwd=tmp_path,
        env=os.environ | {"no_proxy": "*"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-2000:]
    assert len({name for name, _ in unserved.given}) > 10
