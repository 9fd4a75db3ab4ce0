"""Seeded requests generated from the OpenAPI document."""

import subprocess
import sys
from collections import Counter

import pytest

from benchmarks.processes import server
from benchmarks.soak.generated import LIMITS, faults
from tests.support import THOROUGH

CHECKS = (
    "not_a_server_error,status_code_conformance,"
    "content_type_conformance,response_schema_conformance"
)


def test_no_server_error_and_no_answer_outside_its_schema(tmp_path):
    # A low limit keeps generated requests short, and every refusal is checked all the same.
    with server(max_request_work=3e8, max_job_work=3e8, max_rows=1000) as started:
        command = [
            *(sys.executable, "-m", "schemathesis.cli", "run", f"{started.url}/openapi.json"),
            *("--checks", CHECKS, "--seed", "0", "--phases", "fuzzing", "--request-timeout", "120"),
            *("--max-examples", "100" if THOROUGH else "2"),
            *("--suppress-health-check", "all", "--generation-database", "none"),
        ]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-8000:] + done.stderr
        paths = started.client.get("/openapi.json").json()["paths"]
        assert f"Tested: {sum(map(len, paths.values()))}" in done.stdout
        assert "fault" not in started.log.read_text()


@pytest.mark.thorough
def test_requests_that_are_nearly_right_give_no_server_error_and_no_nan():
    with server(**LIMITS) as started:
        assert list(faults(started, 300, 0, statuses := Counter())) == []
    assert statuses[200] > 30
