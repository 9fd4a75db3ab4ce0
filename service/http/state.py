"""The long-lived parts of a running server."""

import logging
import threading
from contextlib import suppress

from jaxcore.errors import CancelledError
from jaxcore.runtime import KERNELS
from service.compute.engine import Engine
from service.examples import WARM_UP
from service.http.dispatch import Dispatcher
from service.http.metrics import Metrics
from service.jobs.desk import JobDesk
from service.operations.registry import OPERATIONS
from service.problems import ProblemError
from service.settings import Settings
from service.validation import validated

_log = logging.getLogger("lifecarlo")


class State:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.metrics = settings, Metrics()
        self.engine = Engine(settings)
        self.dispatcher = Dispatcher(self.engine, self.metrics)
        self.jobs = JobDesk(self.engine)
        self.is_warm = not settings.warm_up
        self._warm_run = self.engine.run(job=True)
        self._warmer = threading.Thread(target=self._warm, name="warm-up", daemon=True)
        gauge = self.metrics.gauge
        gauge("active_requests", "Requests being computed", lambda: len(self.dispatcher.active))
        gauge("running_jobs", "Jobs running here", lambda: len(self.jobs.runner.active))
        gauge("queued_jobs", "Jobs waiting", lambda: self.jobs.runner.n_queued)
        gauge("kernels", "Compiled kernels in memory", lambda: len(KERNELS))
        loaded = "Kernels compiled or loaded so far", lambda: KERNELS.compilations
        # Both series are released. A counter's family drops its `_total`, and so would have the
        # gauge's name, which strict scrapers refuse.
        gauge("compilations", *loaded)
        self.metrics.untyped("compilations_total", *loaded)

    def start(self) -> None:
        self.jobs.runner.start()
        self._warmer.start()

    def stop(self) -> None:
        self._warm_run.cancel()
        self.dispatcher.close()
        self.jobs.runner.stop()
        self._warmer.join()
        self.engine.pool.close()
        self.jobs.store.close()

    def _warm(self) -> None:
        with suppress(CancelledError):
            for name, document in () if self.is_warm else WARM_UP:
                self._warm_run.stop_if_cancelled()
                operation = OPERATIONS[name]
                try:
                    request = validated(operation.request_type, document)
                    operation.perform(request, self.engine.budget(job=True), self._warm_run)
                except ProblemError as error:
                    if error.problem.status == 503:  # /readyz reports the cluster by itself
                        break
            self.is_warm = True
            _log.info("ready")
