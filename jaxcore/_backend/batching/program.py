"""Runs the trace of one replicate for all replicates: its steps, calls, branches and loops."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxcore._backend.arrays import Operand
from jaxcore._backend.batching.steps import Step, spread, varies
from jaxcore._backend.batching.turns import LANES, UNEVEN, Loop, in_turns

if TYPE_CHECKING:  # it is slow to import
    from jax.extend.core import ClosedJaxpr, JaxprEqn

Values = list[Operand]


def run_on_last_axis(traced: ClosedJaxpr, *operands: Array) -> list[Array]:
    program = _Program(operands[0].shape[-1])
    return program.settled(program.run(traced, *operands), traced.jaxpr.outvars)


def _n_unsliced(outer: Sequence[Any], inner: Sequence[Any]) -> int:
    """How many of a scan's inputs or outputs have the same axes inside its body as outside."""
    return sum(a.aval.ndim == b.aval.ndim for a, b in zip(outer, inner, strict=True))


def _may_vary(traced: ClosedJaxpr, inputs: Sequence[bool]) -> list[bool]:
    """Of its outputs. It may say so of one that does not, which only costs time."""
    varying = {id(each) for each, flag in zip(traced.jaxpr.invars, inputs, strict=True) if flag}
    for equation in traced.eqns:
        if not varying.isdisjoint(map(id, equation.invars)):
            varying.update(map(id, equation.outvars))
    return [id(each) in varying for each in traced.jaxpr.outvars]


def _carried(body: ClosedJaxpr, inputs: list[bool], at: slice) -> list[bool]:
    """Which of a loop's inputs `at` come to vary. The body returns those first."""
    inputs = list(inputs)
    while (grown := list(map(max, inputs[at], _may_vary(body, inputs)))) != inputs[at]:
        inputs[at] = grown
    return grown


class _Program:
    def __init__(self, width: int, takes_turns: bool = False) -> None:
        self.width, self._takes_turns = width, takes_turns
        self._calls: dict[tuple[int, str], Callable[..., Any]] = {}

    def run(self, traced: ClosedJaxpr, *operands: Operand) -> list[Operand]:
        jaxpr = traced.jaxpr
        known = dict(
            zip([*jaxpr.constvars, *jaxpr.invars], [*traced.consts, *operands], strict=True)
        )

        def read(variables: Sequence[Any]) -> list[Operand]:
            return [each.val if hasattr(each, "val") else known[each] for each in variables]

        for equation in jaxpr.eqns:
            with equation.ctx.manager:
                found = self._step(equation, read(equation.invars))
            found = found if equation.primitive.multiple_results else [found]
            for variable, value in zip(equation.outvars, found, strict=True):
                known[variable] = self._checked(value, variable, equation)
        return read(jaxpr.outvars)

    def _checked(self, value: Operand, variable: Any, equation: JaxprEqn) -> Operand:
        """A rule that no longer suits its primitive must fail, so that `vmap` takes over."""
        if jnp.shape(value) not in (variable.aval.shape, (*variable.aval.shape, self.width)):
            raise NotImplementedError(f"the rule for {equation.primitive.name} gave a wrong shape")
        return value

    def settled(
        self, values: Values, variables: Any, varying: list[bool] | None = None
    ) -> list[Array]:
        """Each in the one type and shape that a loop or a branch needs. By default all vary."""
        return [
            lax.convert_element_type(
                spread(value, variable, self.width) if flag else value, variable.aval.dtype
            )
            for value, variable, flag in zip(
                values, variables, varying or [True] * len(values), strict=True
            )
        ]

    def _step(self, equation: JaxprEqn, operands: list[Operand]) -> Any:
        primitive, params = equation.primitive, equation.params
        varying = list(map(varies, operands, equation.invars))
        if not any(varying):
            return primitive.bind(*operands, **primitive.get_bind_params(params))
        if primitive.name == "jit" and params["name"] == UNEVEN:
            return _Program(self.width, takes_turns=True).run(params["jaxpr"], *operands)
        if primitive.name == "jit":
            return self._call(params["jaxpr"], params["name"])(*operands)
        if primitive.name == "custom_jvp_call":  # any derivative has already been taken
            return self.run(params["call_jaxpr"], *operands)
        compound = {"cond": self._cond, "scan": self._scan, "while": self._while}
        if primitive.name in compound:
            return compound[primitive.name](equation, operands, varying)
        return Step(equation, operands, self.width)()

    def _call(self, traced: ClosedJaxpr, name: str) -> Callable[..., Any]:
        """A function that is called many times is batched once."""
        if (key := (id(traced), name)) not in self._calls:
            self._calls[key] = jax.jit(partial(self.run, traced))
        return self._calls[key]

    def _cond(self, equation: JaxprEqn, operands: Values, varying: list[bool]) -> Any:
        (index, *given), branches = operands, equation.params["branches"]
        outputs = equation.outvars
        flags = [
            any(each) for each in zip(*(_may_vary(b, varying[1:]) for b in branches), strict=True)
        ]

        def branch(traced: ClosedJaxpr) -> list[Array]:
            return self.settled(self.run(traced, *given), outputs, None if varying[0] else flags)

        if not varying[0]:
            return lax.switch(index, [partial(branch, each) for each in branches])
        return [
            lax.select_n(jnp.broadcast_to(index, cases[0].shape), *cases)
            for cases in zip(*map(branch, branches), strict=True)
        ]

    def _scan(self, equation: JaxprEqn, operands: Values, varying: list[bool]) -> Any:
        params, body = equation.params, equation.params["jaxpr"]
        # Releases of JAX record these counts in different ways, but the shapes always tell.
        n_carried = _n_unsliced(equation.outvars, body.jaxpr.outvars)
        n_shared = _n_unsliced(equation.invars, body.jaxpr.invars) - n_carried
        at = slice(n_shared, n_shared + n_carried)
        flags, variables = _carried(body, varying, at), equation.invars[at]

        def advance(carried: Values, row: Values) -> tuple[Values, Values]:
            found = self.run(body, *operands[:n_shared], *carried, *row)
            return self.settled(found[:n_carried], variables, flags), found[n_carried:]

        start = self.settled(operands[at], variables, flags)
        options = ("length", "reverse", "unroll")
        last, rows = lax.scan(advance, start, operands[at.stop :], *(params[n] for n in options))
        return [*last, *rows]

    def _while(self, equation: JaxprEqn, operands: Values, varying: list[bool]) -> Any:
        params = equation.params
        test, body, n_test = params["cond_jaxpr"], params["body_jaxpr"], params["cond_nconsts"]
        first = n_test + params["body_nconsts"]
        flags = _carried(body, varying[n_test:], slice(first - n_test, None))
        (uneven,) = _may_vary(test, varying[:n_test] + flags)
        variables, flags = equation.invars[first:], [uneven or each for each in flags]

        def going(program: _Program, given: Values, carried: Values) -> Operand:
            return program.run(test, *given[:n_test], *carried)[0]

        def advance(program: _Program, given: Values, carried: Values) -> Values:
            found = program.settled(program.run(body, *given[n_test:], *carried), variables, flags)
            if not uneven:
                return found
            active = going(program, given, carried)  # one that has finished waits for the others
            return [
                lax.select(jnp.broadcast_to(active, new.shape), new, old)
                for new, old in zip(found, carried, strict=True)
            ]

        given, start = operands[:first], self.settled(operands[first:], variables, flags)
        if uneven and self._takes_turns:
            few = _Program(LANES)
            in_lanes = Loop(partial(going, few), partial(advance, few))
            return in_turns(in_lanes, partial(going, self, given), given, varying[:first], start)
        return lax.while_loop(
            lambda carried: jnp.any(going(self, given, carried)),
            partial(advance, self, given),
            start,
        )
