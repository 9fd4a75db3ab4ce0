"""The wheel, outside the checkout, and the files for containers."""

import ast
import json
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
import yaml

import api_schemas
import jaxcore
from benchmarks.processes import server
from jaxcore import answers, catalogue
from tests.support import ROOT, data_file


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """An environment that has the wheel, and cannot see the checkout."""
    folder = tmp_path_factory.mktemp("wheel")
    source, home = folder / "source", folder / "venv"
    source.mkdir()
    for name in re.findall(r"^!(.+)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", home], check=True)
    (wheel,) = (source / "dist").glob("*.whl")
    pip = [sys.executable, "-m", "pip", "--python", home / "bin/python"]
    subprocess.run([*pip, "install", "--no-deps", "--no-index", wheel], check=True)
    # This lends the dependencies, but not the hook by which the checkout is installed.
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return home


def test_the_installed_wheel_makes_a_report_of_device_a(home, tmp_path):
    command = [home / "bin/lifecarlo", "report", data_file("alt_device_a.csv"), "-o", "a.html"]
    command += ["--relationship", "arrhenius", "--use", "10", "--distribution", "lognormal"]
    output = subprocess.check_output([*command, "--n-resamples", "500", "--json"], cwd=tmp_path)
    # Meeker and Escobar (1998) give 0.63 eV.
    assert json.loads(output)["fit"]["slopes"][0]["estimate"] == pytest.approx(0.63, abs=0.005)
    assert "data:image/svg+xml" in (tmp_path / "a.html").read_text()


def test_make_rebuilds_an_environment_that_belongs_to_another_python(tmp_path):
    venv, other = tmp_path / "venv", tmp_path / "python"

    def rebuilds(python):
        command = ["make", "--dry-run", f"{venv}/pyvenv.cfg", f"VENV={venv}", f"PYTHON={python}"]
        return "-m venv --clear" in subprocess.check_output(command, cwd=ROOT, text=True)

    subprocess.run([sys.executable, "-m", "venv", "--without-pip", venv], check=True)
    other.write_text("#!/bin/sh\necho '(3, 99) /elsewhere'\n")
    other.chmod(0o755)
    assert (rebuilds(sys.executable), rebuilds(other)) == (False, True)
    (venv / "bin/python").unlink()
    assert rebuilds(sys.executable)


def test_the_installed_wheel_serves_the_workbench_and_runs_its_example(home, tmp_path):
    program = str(home / "bin/lifecarlo")
    with server(program=[program]) as started:
        assert "web/main.js" in started.client.get("/").text
        for asset in (ROOT / "service/web").iterdir():
            assert started.client.get(f"/web/{asset.name}").content == asset.read_bytes()
        (tmp_path / "days.csv").write_text(started.client.get("/examples.json").json()["test"])
        command = [program, "test", "days.csv", "--url", started.url]
        assert (
            "0.8561" in subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
        )
    where = [home / "bin/python", "-c", "import service; print(service.__file__)"]
    assert subprocess.check_output(where, cwd=tmp_path, text=True).startswith(str(home))


def test_the_dockerfile_passes_hadolint():
    done = subprocess.run(
        [Path(sys.executable).parent / "hadolint", ROOT / "docker/Dockerfile"],
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (0, "")


@pytest.mark.parametrize("name", ["compose.gpu.yaml", "compose.cluster.yaml"])
def test_compose_publishes_only_the_keyed_server(name):
    services = yaml.safe_load((ROOT / "docker" / name).read_text())["services"]
    assert [key for key, service in services.items() if "ports" in service] == ["lifecarlo"]
    assert ":?" in services["lifecarlo"]["environment"]["LIFECARLO_API_KEYS"]


@pytest.mark.parametrize("package", [jaxcore, answers, catalogue, api_schemas])
def test_every_exported_name_exists(package):
    assert all(hasattr(package, name) for name in package.__all__)


@pytest.mark.parametrize("package", [jaxcore, answers, catalogue])
def test_a_type_checker_sees_the_names_that_are_imported_on_demand(package):
    imports = ast.walk(ast.parse(Path(package.__file__).read_text()))
    seen = {
        name.name: line.module.removeprefix("jaxcore.")
        for line in imports
        if isinstance(line, ast.ImportFrom)
        for name in line.names
        if name.name == name.asname
    }
    assert seen == package._HOMES
