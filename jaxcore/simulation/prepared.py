"""Every analysis is two steps: prepare, which checks it and states its cost, and then run."""

import functools
import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, Concatenate, Generic, ParamSpec, Protocol, TypeVar, cast

import numpy as np

from jaxcore._backend.background import BACKGROUND
from jaxcore.errors import InputError
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.pool import Task
from jaxcore.simulation.run import Run

P = ParamSpec("P")
T = TypeVar("T")
U = TypeVar("U")


@dataclass(frozen=True)
class Prepared(Generic[T]):
    """No kernel has run yet. Where one stage decides the next, `work` is an estimate."""

    work: float
    perform: Callable[[Run], T]

    def __call__(self, run: Run) -> T:
        run.expect(self.work)
        with BACKGROUND.using_jax():
            return self.perform(run)

    def then(self, finish: Callable[[T, Run], U], share: float | None = None) -> "Prepared[U]":
        """If `finish` takes long too, give the `share` of the progress that comes before it."""

        def perform(run: Run) -> U:
            with run.stage(share) if share else nullcontext():
                found = self.perform(run)
            return finish(found, run)

        return Prepared(self.work, perform)


class Analysis(Protocol[P, T]):
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T: ...

    def prepare(self, budget: Budget, /, *args: P.args, **kwargs: P.kwargs) -> Prepared[T]: ...


def _kind(parameter: inspect.Parameter) -> int:
    return parameter.kind


def _native(value: Any) -> Any:
    """A number from a DataFrame is NumPy's, which compares and prints in its own way."""
    return value.item() if isinstance(value, np.generic) else value


def analysis(prepare: Callable[Concatenate[Budget, P], Prepared[T]]) -> Analysis[P, T]:
    """A plain function that prepares, with no limits, and runs. `prepare` is its attribute."""

    @functools.wraps(prepare)
    def function(*args: Any, run: Run | None = None, **kwargs: Any) -> T:
        given = {name: _native(each) for name, each in kwargs.items()}
        with BACKGROUND.using_jax():
            return prepare(Budget(), *map(_native, args), **given)(run or Run())

    signature = inspect.signature(prepare)
    run = inspect.signature(function, follow_wrapped=False).parameters["run"]
    vars(function).update(
        prepare=prepare,
        __signature__=signature.replace(
            parameters=sorted([*list(signature.parameters.values())[1:], run], key=_kind),
            return_annotation=signature.return_annotation.__args__[0],
        ),
    )
    return cast(Analysis[P, T], function)


@dataclass(frozen=True)
class Metered:
    """For a search, whose tasks are known only as it goes. Each lot is claimed before it runs."""

    budget: Budget
    run: Run
    field: str

    def map(self, tasks: Iterable[Task[T]], work: float) -> Iterator[T]:
        self.budget.reserve(work, self.field)
        self.run.expect(2 * work)  # more may follow
        self.run.doing("Searching for the best plan")
        return self.run.map(tasks)


def with_fallback(
    prepare: Callable[[], Prepared[T]], instead: Callable[[InputError], Prepared[T]]
) -> Prepared[T]:
    """A refusal may come in preparing or in performing. `instead` answers it, or raises it."""
    try:
        first = prepare()
    except InputError as error:
        return instead(error)

    def perform(run: Run) -> T:
        try:
            return first.perform(run)
        except InputError as error:
            return instead(error).perform(run)

    return Prepared(first.work, perform)
