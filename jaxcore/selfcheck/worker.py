"""The process that runs the checks. It reports each step, so that a crash loses no result."""

import signal
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Any, NamedTuple

import jax

from jaxcore._backend.compilation import KERNELS
from jaxcore._backend.target import Target
from jaxcore.selfcheck import suite
from jaxcore.selfcheck.check import Check, Outcome, run_check, timed_again
from jaxcore.simulation.cores import usable_cores
from jaxcore.simulation.pool import LocalPool

_MOST_AT_ONCE = 8  # XLA compiles beside Python, but tracing takes turns


class Order(NamedTuple):
    target: Target | None = None
    words: tuple[str, ...] = ()  # only the checks whose names hold one of these
    settled: frozenset[str] = frozenset()  # by an earlier process
    one_at_a_time: bool = False


def pool_for(target: Target | None) -> LocalPool:
    """On the first device. A CPU can run the kernels of any target."""
    pool = LocalPool(devices=jax.local_devices()[:1])
    if target is Target.GPU:
        pool.backend = "gpu"
    return pool


def _work(order: Order, send: Callable[[str, Any], None]) -> None:
    KERNELS.target, KERNELS.capacity = order.target, 1000
    send("machine", list(suite.describe_machine()))
    checks = [
        each
        for each in suite.all_checks(suite.other_devices())
        if each.name not in order.settled
        and (not order.words or any(word.lower() in each.name.lower() for word in order.words))
    ]
    send("planned", [Outcome(each.name, each.oracle) for each in checks])
    with closing(pool_for(order.target)) as pool:

        def first_run(check: Check) -> Outcome:
            send("began", check.name)
            send("ended", outcome := run_check(check, pool))
            return outcome

        at_once = 1 if order.one_at_a_time else min(usable_cores(), _MOST_AT_ONCE)
        with ThreadPoolExecutor(at_once) as threads:
            outcomes = list(threads.map(first_run, checks))
        # Times are taken with nothing else running.
        for check, outcome in zip(checks, outcomes, strict=True):
            send("began", check.name)
            send("ended", timed_again(check, outcome, pool))
        for line in suite.describe_compilation():
            send("line", line)
        for line in suite.describe_speed(pool, in_full=not order.words):
            send("line", line)
    if jax.default_backend() == "cpu":
        send("line", "No GPU was used. To insist on one, set JAX_PLATFORMS=cuda.")
    send("finished", None)


def work(order: Order, connection: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the supervisor's to act on
    lock = threading.Lock()

    def send(kind: str, content: Any) -> None:
        with lock:
            connection.send((kind, content))

    _work(order, send)
