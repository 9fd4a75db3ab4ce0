"""A script may end at any moment of another thread's work, and must not abort."""

import subprocess
import sys

import pytest

# The shutdown is drawn out, so that a thread which is still in JAX is sure to be caught there.
START = """
import atexit, sys, threading, time, types

class SlowToFree:
    def __del__(self, sleep=time.sleep):
        sleep(2)

sys.modules["slow"] = types.SimpleNamespace(held=SlowToFree())

def leave_running(work, until):
    threading.Thread(target=work, daemon=True).start()
    while not until():
        time.sleep(0.01)
"""

SIMULATION = """
import jaxcore
from jaxcore.runtime import Run

asked, run = (jaxcore.Design.complete(5000), "anderson_darling", 1), Run()
work = lambda: jaxcore.p_value(*asked, n_resamples=10**9, run=run)
"""

KERNEL = """
import jax.numpy as jnp, numpy as np
from jaxcore._backend.compilation import KERNELS, KernelSpec

reached = threading.Event()
"""

LEFT = {
    "simulating": SIMULATION + "leave_running(work, lambda: run.work_done)",
    "compiling": SIMULATION + "leave_running(work, lambda: 'compiling' in run.activity)",
    "running kernels of its own": KERNEL
    + """
def work():
    while True:
        KERNELS.call(KernelSpec(jnp.sort), np.ones(10**5))
        reached.set()

leave_running(work, reached.is_set)
""",
    "tracing": KERNEL
    + """
def kernel(values):
    shifted = values + np.arange(3.0)
    reached.set()
    time.sleep(1)
    return shifted

def work():
    print(KERNELS.executable(KernelSpec(kernel), (np.ones(3, np.float32),)))
    KERNELS.call(KernelSpec(jnp.sort), np.ones(3))

leave_running(work, reached.is_set)
""",
}


def ended(script):
    command = [sys.executable, "-c", START + script]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=300)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("doing", LEFT)
def test_a_daemon_thread_is_cancelled_before_python_shuts_down(doing):
    assert ended(LEFT[doing]).stderr.strip().endswith("jaxcore.errors.CancelledError")


def test_a_later_exit_handler_may_still_simulate():
    script = """
def simulate():
    asked = jaxcore.Design.complete(20), "anderson_darling", 1
    print(jaxcore.p_value(*asked, n_resamples=1000, seed=1).p_value)

atexit.register(simulate)
import jaxcore
simulate()
"""
    before, at_exit = ended(script).stdout.split()
    assert at_exit == before
