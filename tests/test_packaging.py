"""The wheel, outside the checkout, and the files for containers."""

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
from tests.support import ROOT


def test_the_installed_wheel_serves_the_workbench_and_runs_its_example(tmp_path):
    source, home = tmp_path / "source", tmp_path / "venv"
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
