"""Conditions of Windows, macOS and a lab's own terminal, simulated here."""

import errno
import io
import mimetypes
import os
import re
import signal
import subprocess
import sys
import time
import warnings

import pytest

from benchmarks.processes import eventually, running, server
from service import terminal
from service.cli.main import main
from service.output import plots
from service.output.plots import fonts
from tests.service.requests import ENDLESS
from tests.support import ROOT, missing

LIFECARLO = [sys.executable, "-m", "service"]
TEST = ["test", str(ROOT / "examples/leukaemia.csv"), "--n-resamples", "500"]
FIT = ["fit", str(ROOT / "examples/simulated_ovens.csv"), "--relationship", "arrhenius"]
FIT += ["--use", "55", "--n-resamples", "0"]


def test_scripts_are_served_as_scripts_whatever_the_registry_says(start):
    for suffix in (".js", ".css"):
        mimetypes.add_type("text/plain", suffix)
    client = start()
    for path, kind in (
        ("/web/main.js", "text/javascript"),
        ("/web/style.css", "text/css"),
        ("/static-offline-docs/swagger-ui-bundle.js", "text/javascript"),
    ):
        assert client.get(path).headers["content-type"].startswith(kind)


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "cp949", "ascii"])
@pytest.mark.parametrize("arguments", [TEST, FIT, ["plan", "--help"]], ids=lambda each: each[0])
def test_an_old_code_page_gets_words_and_no_escapes(monkeypatch, encoding, arguments):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    with pytest.raises(SystemExit, match="0"):
        main(arguments)
    text = stream.buffer.getvalue().decode(encoding)
    assert len(text) > 500
    assert not re.search(r"\\[ux]|\?", text)


def test_every_sign_in_our_own_sentences_has_a_spelling():
    folders = ["jaxcore", "api_schemas", "service/cli", "service/operations", "service/drafts"]
    source = "".join(p.read_text() for each in folders for p in (ROOT / each).rglob("*.py"))
    assert [
        each for each in set(source) if ord(each) > 127 and "\\" in terminal._in_ascii(each)
    ] == []


def test_letters_with_no_spelling_are_escaped_and_the_remedy_is_named(capsys):
    assert "σ ≥ v₀ 시".encode("ascii", terminal._SPELLED) == rb"sigma >= v0 \uc2dc"
    terminal.explain_escapes()
    assert "PYTHONUTF8=1" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "closed", "status"),
    [
        (TEST, "stdout", 1),
        (["--help"], "stdout", 1),
        (["--version"], "stdout", 1),
        (TEST, "stderr", 0),
    ],
)
def test_a_closed_pipe_gives_no_traceback(arguments, closed, status):
    reader, writer = os.pipe()
    os.close(reader)
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, closed: writer}
    variables = {k: v for k, v in os.environ.items() if k != "PYTHONUNBUFFERED"}
    done = subprocess.run([*LIFECARLO, *arguments], text=True, env=variables, **streams)
    os.close(writer)
    assert done.returncode == status
    assert "Error" not in (done.stderr or done.stdout or "")


def test_windows_word_for_a_closed_pipe_gives_none_either(monkeypatch, tmp_path):
    class Closed(io.TextIOWrapper):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    with Closed((tmp_path / "out").open("wb")) as stream:
        monkeypatch.setattr(sys, "stdout", stream)
        with pytest.raises(SystemExit, match="1"):
            main(TEST)


def interrupted_until_it_ends(process):
    while process.poll() is None:
        process.send_signal(signal.SIGINT)
        time.sleep(0.02)
    return process.returncode


SCRIPT = """
import jaxcore
asked = jaxcore.Design.complete(50), "anderson_darling", 1
jaxcore.p_value(*asked, n_resamples=10**5)
print("compiled", flush=True)
jaxcore.p_value(*asked, n_resamples=10**9)
"""


@pytest.mark.parametrize("delay", [0.7, 2.5])
def test_a_second_ctrl_c_ends_a_command_with_no_abort_and_no_traceback(tmp_path, delay):
    """The first comes while a kernel is traced or compiled, or while it runs."""
    command = [*LIFECARLO, *TEST[:-1], "200000000", "--distribution", "weibull"]
    variables = os.environ | {"LIFECARLO_COMPILATION_CACHE": "false"}
    with running(command, log := tmp_path / "log", env=variables) as process:
        eventually(log.read_text)
        time.sleep(delay)
        assert interrupted_until_it_ends(process) in (130, -signal.SIGINT)
    assert not re.search("Traceback|terminate|Fatal", log.read_text())


def test_ctrl_c_ends_a_script_only_once_its_chunks_have_left_xla(tmp_path):
    with running([sys.executable, "-c", SCRIPT], log := tmp_path / "log") as process:
        eventually(lambda: "compiled" in log.read_text())
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == -signal.SIGINT
    assert log.read_text().strip().endswith("KeyboardInterrupt")


def test_a_second_ctrl_c_ends_a_busy_server_and_its_job_is_kept(tmp_path):
    with server(data_dir=tmp_path) as first:
        job = first.submit("p-values", ENDLESS)
        first.job_when(job, lambda found: found["progress"] > 0)
        assert interrupted_until_it_ends(first.process) in (0, -signal.SIGINT)
        assert "Traceback" not in first.log.read_text()
    with server(data_dir=tmp_path) as second:
        assert second.client.get(job).json()["status"] in ("queued", "running")


def labelled(label, drawn):
    def drawing(figure):
        drawn.append(figure)
        figure.subplots().set_xlabel(label)

    return drawing


@pytest.mark.parametrize("label", ["고장 시간", "故障までの時間", "失效时间 σ"])
def test_a_label_is_drawn_with_a_font_that_has_its_characters(label, caplog):
    if not any("Noto Sans CJK" in each for each in fonts._installed_families()):
        missing("fonts-noto-cjk")
    plots.render(labelled(label, drawn := []), "png")
    with warnings.catch_warnings(action="error"):  # Matplotlib warns of each missing glyph
        drawn[0].savefig(io.BytesIO(), format="png")
    assert caplog.text == ""


def test_with_no_such_font_the_plot_says_which_to_install(monkeypatch, caplog):
    monkeypatch.setattr(fonts, "_installed_families", lambda: {"DejaVu Serif"})
    monkeypatch.setattr(fonts, "_fallbacks", fonts._fallbacks.__wrapped__)
    plots.render(labelled("시간", drawn := []), "png")
    assert "install Noto Sans CJK" in drawn[0].get_supxlabel()
    assert "install Noto Sans CJK" in caplog.text
    assert "시간</text>" in plots.render(labelled("시간", []), "svg").decode()
    assert "</text>" not in plots.render(labelled("hours", []), "svg").decode()
