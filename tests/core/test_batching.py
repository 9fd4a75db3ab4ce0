"""Batching with the replicates last, against JAX's own `vmap`."""

from functools import partial
from unittest.mock import Mock

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from pytest import approx

from jaxcore._backend import batching, rowwise
from jaxcore._backend.batching import describe_batching, over_replicates, program, steps
from jaxcore._backend.batching.sorting import merged
from jaxcore._backend.compilation import KERNELS, KernelCache, KernelSpec
from jaxcore._backend.target import Target, target_of

SHARED, ROWS = np.linspace(-1, 1, 6), np.array([4, 0, 0, 5])


@pytest.fixture
def fallbacks(monkeypatch):
    monkeypatch.setattr(batching, "_fallbacks", [])
    return batching._fallbacks


def shapes(x):
    grid = jnp.concatenate([x[:, None] * SHARED, jnp.eye(6)]).reshape(4, 18).T
    return grid[1::2].max(axis=0), jnp.stack([x[0], 2.0]), jnp.where(x[1] > 0, SHARED, 1), SHARED


def indices(x):
    own, table = jnp.argmax(x), jnp.asarray(SHARED)
    picked = (
        x[ROWS],
        table[(x > 0) * 3],
        x[(x > 0) * 2],
        x[own],
        lax.dynamic_slice(x, [ROWS[0]], [2]),
    )
    return picked, table.at[ROWS].add(x[:4]), x.at[2].set(7.0), x.at[own].min(-9.0)


def steps_with_no_rule_of_their_own(x):
    return jnp.sin(x) @ jnp.outer(SHARED, x), jnp.pad(x, (1, 2)), jnp.tile(x, 2), jnp.argsort(x)


def products(x):
    table = jnp.outer(SHARED, SHARED**2)
    padded = jnp.pad(x, (1, 2)), jnp.pad(table, 1, constant_values=x[0])
    return table @ x, x @ table, jnp.einsum("ij,ik->ijk", table, x[:, None] * SHARED), padded, (*x,)


def loops(x):
    def halve(state):
        return state[0] / 2, state[1] + 1

    # What varies reaches the last of these only after three turns.
    def pass_on(carried, row):
        return (x[0] * row, *carried[:-1]), carried[-1]

    counted = lax.fori_loop(0, jnp.asarray(ROWS)[0], lambda i, total: total + x[i], 0.0)
    uneven = lax.while_loop(lambda state: jnp.abs(state[0]).sum() > 0.5, halve, (x, 0))
    return counted, uneven, lax.scan(pass_on, (0.0, 1.0, 2.0), SHARED, reverse=True)


def branches(x):
    ways = lambda: (x * 2, 1.0), lambda: (jnp.asarray(SHARED), 2.0)
    return lax.cond(x[0] > 0, *ways), lax.cond(jnp.asarray(SHARED)[0] > 0, *ways)


@pytest.mark.parametrize(
    "work", [shapes, indices, steps_with_no_rule_of_their_own, products, loops, branches]
)
def test_it_equals_vmap(work, fallbacks):
    def both(x):
        return over_replicates(work, x), jax.vmap(work, -1, -1)(x)

    ours, theirs = KERNELS.call(KernelSpec(both), np.random.default_rng(0).normal(size=(6, 9)))
    for found, expected in zip(jax.tree.leaves(ours), jax.tree.leaves(theirs), strict=True):
        assert found.dtype == expected.dtype
        assert found == approx(expected, rel=1e-12)
    assert fallbacks == []


def collatz(loop, x):
    """Some starts take a hundred steps, and others none. Two constants vary, and one is shared."""

    def advance(state):
        number, path = state
        return jnp.where(number % 2, 3 * number + 1, number // 2), path / 2 + x * SHARED[:2]

    return loop(lambda state: state[0] > x[1], advance, (x[0].astype(int), x))


@pytest.mark.parametrize("width", [64, 203])
def test_replicates_that_take_turns_end_as_they_would_alone(width, fallbacks, monkeypatch):
    def both(x):
        with rowwise.tiled(width):
            ours = over_replicates(partial(collatz, batching.uneven_while_loop), x)
        return ours, jax.vmap(partial(collatz, lax.while_loop), -1, -1)(x)

    monkeypatch.setattr(program, "in_turns", turns := Mock(wraps=program.in_turns))
    starts = np.random.default_rng(0).integers(1, [[99], [5]], (2, width)).astype(float)
    ours, theirs = KERNELS.call(KernelSpec(both), starts)
    assert ours[0].tolist() == theirs[0].tolist()
    assert ours[1] == approx(theirs[1], rel=1e-12)
    assert (fallbacks, turns.called) == ([], target_of(jax.devices()[0]) is Target.TUNED_CPU)


def doubled_and_padded(x):
    return over_replicates(lambda one: jnp.pad(2 * one, (1, 0)), x)


@pytest.mark.parametrize(
    "broken", [lambda step: step.params["gone"], lambda step: step.operands[0]]
)
def test_a_rule_that_no_longer_suits_its_primitive_gives_way_to_vmap(
    monkeypatch, fallbacks, broken
):
    monkeypatch.setattr(steps.Step, "pad", broken)
    found = KernelCache().call(KernelSpec(doubled_and_padded), np.ones((2, 9)))
    assert found.tolist() == [[0] * 9, [2] * 9, [2] * 9]
    assert "fell back to jax.vmap" in describe_batching(Target.TUNED_CPU)


def test_an_unknown_release_of_jax_is_batched_by_vmap(monkeypatch):
    monkeypatch.setattr(jax, "__version__", "0.99.0")
    monkeypatch.setattr(batching, "run_on_last_axis", lambda *_: pytest.fail("it read the trace"))
    assert KernelCache().call(KernelSpec(doubled_and_padded), np.ones((2, 9))).sum() == 36
    assert "and not 0.99" in describe_batching(target_of(jax.local_devices()[0]))


@pytest.mark.parametrize("n_rows", [1, 7, 84, 1030])
def test_rows_are_sorted_as_numpy_sorts_them(n_rows):
    def work(keys, others):
        return rowwise.sort_rows(keys), rowwise.sort_rows(keys, others)

    rng = np.random.default_rng(n_rows)
    keys = rng.choice([*rng.normal(size=n_rows), 0.0, np.inf, -np.inf, 1, 1 + 1e-10], (n_rows, 5))
    numbers = np.arange(keys.size, dtype=float).reshape(keys.shape)
    (alone,), (paired, moved) = KERNELS.call(KernelSpec(over_replicates, (work,)), keys, numbers)
    assert (alone == np.sort(keys, axis=0)).all()
    assert (paired == alone).all()
    assert (np.sort(moved, axis=0) == numbers).all()
    assert (keys.ravel()[moved.astype(int)] == alone).all()


@pytest.mark.parametrize("target", Target)
@pytest.mark.parametrize("n_rows", [6, 129, 1030])
def test_running_sums_equal_numpys(write_kernels_for, target, n_rows):
    def work(x, factors):
        return rowwise.running(rowwise.previous(x)), rowwise.running(x, factors)

    write_kernels_for(target)
    rng = np.random.default_rng(0)
    x, factors = rng.normal(size=(n_rows, 9)), rng.choice([0, 1, 1, 1, 1, 1, 0.5], (n_rows, 9))
    before, carried = KERNELS.call(KernelSpec(over_replicates, (work,)), x, factors)
    assert before == approx(x.cumsum(axis=0) - x)
    assert carried[0] == approx(x[0])
    assert carried[1:] == approx(x[1:] + factors[1:] * carried[:-1])


@pytest.mark.parametrize("n_rows", [8, 12, 56, 80])
def test_a_column_that_falls_and_then_rises_is_merged(n_rows):
    rng = np.random.default_rng(n_rows)
    values = rng.integers(0, n_rows, (n_rows + 1, n_rows)).astype(float)
    valleys = [[*sorted(row[:at])[::-1], *sorted(row[at:])] for at, row in enumerate(values)]
    found = KERNELS.call(KernelSpec(over_replicates, (merged,)), np.transpose(valleys))
    assert (np.sort(values) == found.T).all()


@pytest.mark.parametrize(("n_rows", "width"), [(56, 544), (12, 544), (56, 288), (7, 9)])
def test_folded_totals_equal_numpys(n_rows, width):
    def work(x):
        with rowwise.tiled(width):
            sums = rowwise.total(lambda v: (v, v.astype("float32"), v * v), x)
            return sums, rowwise.largest(lambda v: (v, -v), x), rowwise.in_fours(x).prod()

    x = np.random.default_rng(0).uniform(0.5, 2, (n_rows, width))
    sums, extremes, product = KERNELS.call(KernelSpec(over_replicates, (work,)), x)
    assert sums[1].dtype == "float32"
    assert np.array(sums) == approx(np.sum([x, x, x * x], axis=1), rel=1e-6)
    assert np.array_equal(extremes, [x.max(axis=0), -x.min(axis=0)])
    assert product == approx(x.prod(axis=0), rel=1e-12)
