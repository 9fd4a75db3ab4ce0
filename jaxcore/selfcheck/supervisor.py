"""Runs the checks in another process, so that a crash or a hang still leaves a whole table."""

import multiprocessing
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from jaxcore.selfcheck import table
from jaxcore.selfcheck.check import Outcome
from jaxcore.selfcheck.worker import Order, work


class Supervisor:
    def __init__(self, seconds: float, show: Callable[[str], None]) -> None:
        self._deadline, self._show = time.monotonic() + seconds, show
        self._outcomes: dict[str, Outcome] = {}
        self._running: set[str] = set()
        self._settled: set[str] = set()
        self._lines: list[str] = []
        self._is_described = self._is_finished = False

    def _receive(self, kind: str, content: Any) -> None:
        if kind == "machine" and not self._is_described:
            self._is_described = True
            self._show("\n".join([*content, "The table follows in a few minutes.", ""]))
        elif kind == "planned":
            fault = "It had not ended when the time ran out."
            self._outcomes |= {each.name: replace(each, fault=fault) for each in content}
        elif kind == "began":
            self._running.add(content)
        elif kind == "ended":
            self._running.discard(content.name)
            self._settled.add(content.name)
            self._outcomes[content.name] = content
        elif kind == "line":
            self._lines.append(content)
        elif kind == "finished":
            self._is_finished = True

    def _attempt(self, order: Order, body: Callable[[Order, Any], None]) -> int | None:
        """The exit status of one process, or None if it had to be stopped."""
        context = multiprocessing.get_context("spawn")  # JAX does not survive a fork
        ours, theirs = context.Pipe(duplex=False)
        process = context.Process(target=body, args=(order, theirs))
        process.start()
        theirs.close()
        try:
            with suppress(EOFError, OSError):
                while ours.poll(max(self._deadline - time.monotonic(), 0)):
                    self._receive(*ours.recv())
            process.join(max(self._deadline - time.monotonic(), 0))
            return process.exitcode
        finally:
            process.kill()
            process.join()

    def _blame_running(self, fault: str) -> None:
        for name in self._running:
            self._outcomes[name] = replace(self._outcomes[name], fault=fault)
        self._settled |= self._running

    def run(self, order: Order, body: Callable[[Order, Any], None] = work) -> bool:
        """Shows the table, and says whether all is well."""
        is_clean = True
        while True:
            self._running.clear()
            status = self._attempt(order, body)
            if status is None:
                self._blame_running("It was still running when the time ran out.")
                self._lines.append("The time ran out. To allow more, give --seconds.")
                break
            if status == 0 and self._is_finished:
                break
            is_clean = False
            self._lines.append(f"A checking process ended with status {status}.")
            if not self._running:
                break
            # Of several that were running, the one at fault shows when they run one at a time.
            if len(self._running) == 1:
                self._blame_running(f"It ended the process, with status {status}.")
            order = order._replace(settled=frozenset(self._settled), one_at_a_time=True)
        outcomes = list(self._outcomes.values())
        if not outcomes:
            self._lines.append("No check ran. See any error above, or the names that were given.")
        self._show("\n".join([table.HEADER, *map(table.row, outcomes), "", *self._lines]))
        passed = all(each.passed for each in outcomes)
        if passed and not (outcomes and is_clean):
            self._show("The self-check FAILED. Do not rely on this device.")
            return False
        self._show("\n".join(table.conclusion(outcomes)))
        return passed
