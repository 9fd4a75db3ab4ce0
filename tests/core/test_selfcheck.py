"""The self-check, which also runs every kind of kernel in each way that it can be written."""

import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import closing
from functools import cache
from pathlib import Path

import pytest

from jaxcore._backend import batching
from jaxcore._backend.compilation import KERNELS
from jaxcore._backend.target import Target
from jaxcore.selfcheck import suite
from jaxcore.selfcheck.check import Check, Outcome, close, run_check, timed_again
from jaxcore.selfcheck.supervisor import Supervisor
from jaxcore.selfcheck.worker import Order, pool_for
from jaxcore.simulation.pool import default_pool
from tests.support import ROOT

CHECKS = {each.name: each for each in suite.all_checks()}
KERNELS_SEEN = set()


@cache
def outcome_of(name, target):
    def executable(kernel, *others, real=KERNELS.executable):
        KERNELS_SEEN.add(kernel.function.__name__)
        return real(kernel, *others)

    with pytest.MonkeyPatch.context() as patch, closing(pool_for(target)) as pool:
        patch.setattr(KERNELS, "target", target)
        patch.setattr(KERNELS, "executable", executable)
        return run_check(CHECKS[name], pool)


@pytest.mark.thorough(quick=9)
@pytest.mark.parametrize("name", CHECKS)
def test_last_axis_batching_and_vmap_both_match_the_oracle_and_each_other(name):
    tuned, plain = (outcome_of(name, each) for each in (Target.TUNED_CPU, Target.PLAIN_CPU))
    assert (tuned.passed, plain.passed) == (True, True), (tuned, plain)
    assert batching._fallbacks == []
    for ours, theirs in zip(tuned.comparisons, plain.comparisons, strict=True):
        # The draws are the same, so they differ far less than the Monte Carlo error.
        assert ours.found == pytest.approx(theirs.found, abs=ours.allowed / 20)


@pytest.mark.thorough
def test_the_checks_reach_every_kernel_in_the_source():
    for name in CHECKS:
        assert (outcome := outcome_of(name, Target.TUNED_CPU)).passed, outcome
    assert batching._fallbacks == []
    for name in ("Exponential p-value", "A rehearsal's small-sample bias"):
        assert outcome_of(name, Target.GPU).passed  # these summarise on the device
    source = "".join(path.read_text() for path in (ROOT / "jaxcore").rglob("*.py"))
    assert set(re.findall(r"\bKernelSpec\(\s*(\w+)", source)) - KERNELS_SEEN == set()


def test_a_wrong_number_a_nan_an_error_and_a_changing_answer_all_fail():
    def passes(compare):
        check = Check("", "", compare)
        return timed_again(check, run_check(check, default_pool()), default_pool()).passed

    answers = iter([1, 1 + 1e-9])
    assert passes(lambda _: [close(1, 1)])
    assert not passes(lambda _: [close(1, 1), close(1.001, 1)])
    assert not passes(lambda _: [close(1, 1), close(float("nan"), 1)])
    assert not passes(lambda _: [1 / 0])
    assert not passes(lambda _: [])
    assert not passes(lambda _: [close(next(answers), 1)])


def troubled(order, connection):
    """In place of the worker: one check ends the process, and a later one never ends."""
    names = [each for each in ("beside", "crash", "after", "hang") if each not in order.settled]
    connection.send(("planned", [Outcome(name, "") for name in names]))
    if not order.one_at_a_time:
        connection.send(("began", "beside"))
        names = ["crash"]
    for name in names:
        connection.send(("began", name))
        if name == "crash":
            os._exit(9)
        time.sleep(600 * (name == "hang"))
        connection.send(("ended", Outcome(name, "", (close(1, 1),))))


def test_a_crash_or_a_hang_is_blamed_on_its_own_check_and_spoils_no_other():
    class Impatient(Supervisor):
        def _receive(self, kind, content):
            super()._receive(kind, content)
            if content == "hang":
                self._deadline = 0

    shown = []
    assert not Impatient(300, shown.append).run(Order(), troubled)
    text = "\n".join(shown)
    found = {name: verdict for verdict, name in re.findall(r"^(ok|FAILED) +(\w+)", text, re.M)}
    assert found == {"beside": "ok", "crash": "FAILED", "after": "ok", "hang": "FAILED"}
    assert "crash: It ended the process, with status 9" in text
    assert "hang: It was still running" in text


def test_it_runs_from_a_bare_checkout_with_only_jax_numpy_and_scipy(tmp_path):
    import jax

    shutil.copytree(ROOT / "jaxcore", tmp_path / "jaxcore")
    packages = [Path(jax.__file__).parent.parent, Path(pytest.__file__).parent.parent]
    (bare := tmp_path / "packages").mkdir()
    for pattern in ("jax*", "ml_dtypes*", "opt_einsum*", "numpy*", "scipy*"):
        for each in (path for folder in packages for path in folder.glob(pattern)):
            if not (bare / each.name).exists():
                (bare / each.name).symlink_to(each)
    variables = {"PYTHONPATH": str(bare), "JAX_NUM_CPU_DEVICES": "2"}
    command = [sys.executable, "-S", "-m", "jaxcore.selfcheck", "float32", "agrees"]
    done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    for words in ("ok     Kolmogorov", "ok     cpu:1", "Batching: last-axis", "All checks passed"):
        assert words in done.stdout
