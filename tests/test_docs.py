"""The manual's examples, run against `make serve`."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.processes import eventually, running
from service import examples
from service.settings import Settings
from tests.support import ROOT, program

FIRST = [ROOT / each for each in ("README.md", "docs/tutorial.md", "docs/api.md")]
PAGES = FIRST + sorted(set((ROOT / "docs").glob("*.md")) - set(FIRST))
BLOCK = re.compile(
    r"^```(sh|python|r)\n(.*?)^```\n(?:```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL
)
NUMBER = r"(-?\d+(?:\.\d+)?(?:e-?\d+)?)"
# A Python example is a process of its own, and should use the tests' compilation cache.
CACHE = (
    "import service.compute.backend as e, service.settings as s; e.configure_jax(s.Settings())\n"
)


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    command, log = ["make", "serve", "HOST=127.0.0.1", "PORT=0"], folder / "log"
    command += [f"PYTHON={sys.executable}", f"VENV={sys.prefix}"]
    variables = os.environ | {"LIFECARLO_DATA_DIR": str(folder)}
    with running(command, log, cwd=ROOT, env=variables, start_new_session=True) as make:
        try:
            eventually(lambda: "Lifecarlo is at" in log.read_text())
            yield log.read_text().partition("Lifecarlo is at ")[2].split()[0].rstrip("/")
        finally:
            os.killpg(make.pid, signal.SIGKILL)


def agrees(found, shown):
    """Whole numbers are equal, and others within one unit of the last digit shown."""
    decimals = len(shown.partition(".")[2])
    return abs(float(found) - float(shown)) <= (10.0**-decimals if decimals else 0)


def after(piece, output):
    """What follows the first match of `piece` in `output`."""
    parts = re.split(NUMBER, piece.strip())
    literals = [r"\s*".join(map(re.escape, each.split(" "))) for each in parts[::2]]
    for match in re.finditer(NUMBER.join(literals), output):
        if all(map(agrees, match.groups(), parts[1::2])):
            return output[match.end() :]
    pytest.fail(f"{piece!r} is not in {output!r}")


def command_for(language, code):
    if language == "r":
        return [program("Rscript"), "-e", code]
    if language == "python":
        return [sys.executable, "-c", CACHE * ("jaxcore" in code) + code]
    if "curl" in code:
        program("curl")
    return ["bash", "-eo", "pipefail", "-c", code]


@pytest.mark.thorough(quick=len(FIRST))
@pytest.mark.parametrize(
    "page", [each for each in PAGES if BLOCK.search(each.read_text())], ids=lambda page: page.stem
)
def test_a_pages_examples_run_in_turn_and_print_what_is_shown(page, url, tmp_path):
    (tmp_path / ".venv").symlink_to(sys.prefix)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    variables = os.environ | {"PATH": path, "no_proxy": "127.0.0.1"}
    for language, code, expected in BLOCK.findall(page.read_text()):
        command = command_for(language, code.replace("http://127.0.0.1:8000", url))
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        output = done.stdout
        for piece in expected.split("…"):
            output = after(piece, output)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_setting_is_documented():
    page = (ROOT / "docs/deployment.md").read_text()
    assert [name for name in Settings.model_fields if f"`{name.upper()}`" not in page] == []


def test_example_files_are_the_workbench_examples():
    files = {
        "test": "leukaemia.csv",
        "fit": "simulated_ovens.csv",
        "degradation": "simulated_leds.csv",
    }
    files |= {name: f"simulated_{name}.csv" for name in ("lots", "mission", "returns", "running")}
    for task, name in files.items():
        assert (ROOT / "examples" / name).read_text().split() == examples.WORKBENCH[task].split()
