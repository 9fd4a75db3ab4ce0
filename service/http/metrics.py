"""Prometheus metrics."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.core import UnknownMetricFamily
from prometheus_client.registry import Collector

_SECONDS = (0.005, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 600)


@dataclass(frozen=True)
class _Untyped(Collector):
    name: str
    description: str
    read: Callable[[], float]

    def collect(self) -> Iterator[UnknownMetricFamily]:
        yield UnknownMetricFamily(self.name, self.description, self.read())


class Metrics:
    def __init__(self) -> None:
        registry = self._registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self._requests = Counter(
            "lifecarlo_requests", "Requests", ["method", "route", "status"], registry=registry
        )
        self._seconds = Histogram(
            "lifecarlo_request_seconds", "Time", ["route"], buckets=_SECONDS, registry=registry
        )
        self.work = Counter("lifecarlo_work", "Units of work for direct calls", registry=registry)

    def gauge(self, name: str, description: str, read: Callable[[], float]) -> None:
        Gauge(f"lifecarlo_{name}", description, registry=self._registry).set_function(read)

    def untyped(self, name: str, description: str, read: Callable[[], float]) -> None:
        self._registry.register(_Untyped(f"lifecarlo_{name}", description, read))

    def observe(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(route).observe(seconds)

    def text(self) -> bytes:
        return generate_latest(self._registry)
