"""Computes in this process."""

from concurrent.futures import ThreadPoolExecutor, wait
from functools import cached_property
from typing import TYPE_CHECKING, Any

import api_schemas as api
from jaxcore.views import Document
from service.cli.display import Waiting
from service.output.plots import load_plotting
from service.reading.reader import read_table
from service.settings import Settings
from service.validation import validated

if TYPE_CHECKING:
    from service.compute.engine import Engine


class Local:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    @cached_property
    def _engine(self) -> "Engine":
        from service.compute.engine import Engine

        return Engine(self._settings)

    def close(self) -> None:
        if "_engine" in vars(self):
            self._engine.pool.close()

    def table(self, data: bytes, options: Document) -> Document:
        found = read_table(data, validated(api.TableOptions, options), self._settings)
        return found.model_dump(mode="json")

    def call(self, name: str, document: Any, waiting: Waiting, will_draw: bool) -> Document:
        from service.operations.registry import operation_named

        operation = operation_named(name)
        request = operation.request(document, self._settings)
        run = waiting.follow(self._engine.run(job=True))
        with ThreadPoolExecutor(1) as thread:
            future = thread.submit(operation.perform, request, self._engine.budget(job=True), run)
            try:
                while not wait([future], 0.1).done:  # on Windows, Ctrl-C cannot end a longer wait
                    if will_draw and run.progress:  # by now the other thread mostly waits
                        load_plotting()
            finally:
                run.cancel()
        return future.result().model_dump(mode="json")

    def plot(self, plot: str, name: str, document: Any, result: Document, format: str) -> bytes:
        from service.output.pictures import picture_named

        picture = picture_named(plot, name)
        return picture.draw(
            picture.operation.request(document, self._settings),
            picture.operation.result_type.model_validate(result),
            self._engine.budget(job=True),
            self._engine.run(job=True),
            "png" if format == "png" else "svg",
        )

    def rendition(
        self, format: str, name: str, document: Any, result: Document, waiting: Waiting
    ) -> bytes:
        from service.operations.registry import operation_named
        from service.output.renditions import Answered, rendition_named

        operation, engine = operation_named(name), self._engine
        request = operation.request(document, self._settings)
        answer = operation.result_type.model_validate(result)
        (run := engine.run(job=True)).doing(waiting.state()[0])
        of = Answered(name, request, answer, engine.budget(job=True), waiting.follow(run))
        return rendition_named(format, name).render(of)
