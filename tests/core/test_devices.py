"""What must hold on a GPU, or under another release of XLA, simulated on a CPU."""

import os
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxcore._backend import compilation, compiler_options
from jaxcore._backend.batching import over_replicates
from jaxcore._backend.compilation import KERNELS, KernelCache, KernelSpec
from jaxcore._backend.target import Target
from jaxcore.distributions import LAWS
from jaxcore.selfcheck.check import run_check
from jaxcore.selfcheck.suite import all_checks
from jaxcore.simulation.censoring.draws import Draws, make_key
from jaxcore.simulation.censoring.inspected import Inspected, InspectedGroup
from jaxcore.simulation.censoring.truths import Model
from jaxcore.simulation.pool import LocalPool, default_pool
from tests.support import within_errors

IMPORT_EVERYTHING = """
import importlib, os, pkgutil, jaxcore
for module in pkgutil.walk_packages(jaxcore.__path__, "jaxcore."):
    importlib.import_module(module.name)
print(os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"])
"""
PREALLOCATE = "XLA_PYTHON_CLIENT_PREALLOCATE"


@pytest.mark.parametrize(("given", "used"), [({}, "false"), ({PREALLOCATE: "true"}, "true")])
def test_importing_starts_no_backend_and_claims_no_memory_unless_asked(given, used):
    variables = {k: v for k, v in os.environ.items() if k != PREALLOCATE} | given
    variables["JAX_PLATFORMS"] = "absent"  # so that starting a backend would fail
    command = [sys.executable, "-c", IMPORT_EVERYTHING]
    assert subprocess.check_output(command, env=variables, text=True).strip() == used


def test_gpus_unlike_the_first_are_named_and_left_out(caplog):
    kinds = enumerate(["H100", "A100", "H100"])
    devices = [SimpleNamespace(platform="gpu", id=n, device_kind=kind) for n, kind in kinds]
    with closing(LocalPool(devices=devices)) as pool:
        assert pool.describe() == ["gpu:0 (H100)", "gpu:2 (H100)"]
    assert "gpu:1 (A100) will not be used" in caplog.text


def test_an_option_that_xla_refuses_is_dropped_and_the_others_are_kept(monkeypatch):
    monkeypatch.setattr(compiler_options, "_refused", set())
    known = {"xla_backend_optimization_level": 1}
    unknown = {"xla_from_another_release": True, "xla_cpu_prefer_vector_width": "wide"}
    monkeypatch.setattr(compilation, "options_for", lambda *_: known | unknown)
    assert KernelCache().call(KernelSpec(jnp.sum), np.ones(3)) == 3
    assert compiler_options.dropped_options() == sorted(unknown)


def test_a_kernel_that_fails_under_known_options_is_compiled_with_none():
    def only_plainly(options):
        return 1 / (not options)

    lowered, options = SimpleNamespace(compile=only_plainly), {"xla_backend_optimization_level": 1}
    assert compiler_options.compile_with(options, lowered, jax.local_devices()[0]) == 1


def test_answers_are_right_with_no_compiler_option(monkeypatch):
    monkeypatch.setattr(compilation, "options_for", lambda *_: {})
    monkeypatch.setattr(KERNELS, "_entries", type(KERNELS._entries)())
    chosen = [each for each in all_checks() if "Weibull" in each.name or "Chung" in each.name]
    assert [run_check(each, default_pool()).passed for each in chosen] == [True, True]


def numpy_counts(rng, groups, count):
    """The failures and withdrawals in each row, for unit exponential life."""
    rows = []
    for group in groups:
        running, times = np.full(count, group.n_units), np.exp([group.entry, *group.readings])
        for gap, wanted in zip(np.diff(times), [*group.withdrawals, np.inf], strict=True):
            failures = rng.binomial(running, -np.expm1(-gap))
            withdrawn = np.minimum(running - failures, wanted).astype(int)
            rows.append((failures, running))
            running = running - failures - withdrawn
    return np.array(rows).transpose(1, 0, 2)


@pytest.mark.parametrize("target", [Target.TUNED_CPU, Target.GPU])
@pytest.mark.parametrize("seed", range(3))
def test_inspection_counts_follow_numpys_binomials(write_kernels_for, target, seed):
    """For uneven groups, with late entry and with withdrawals that can empty a group."""

    def draw(censoring, truth, key, numbers):
        def one(number):
            (cells,) = censoring(truth, Draws(key, number, "float64")).cells
            return jnp.array([cells.units, cells.at_risk])

        return over_replicates(one, numbers)

    rng, count = np.random.default_rng(seed), 4000
    groups = [
        InspectedGroup(
            np.empty(0),
            n_units,
            np.log(0.1 + np.cumsum(rng.uniform(0.02, 0.4, size))),
            rng.choice([0.0, 0, 0, 4], size - 1),
            rng.choice([-np.inf, np.log(0.1)]),
        )
        for n_units, size in zip((12, 3000, 40), rng.permutation([1, 7, 13]), strict=True)
    ]
    write_kernels_for(target)
    truth = Model.of(LAWS["weibull"], 0.0, 1.0)
    operands = Inspected.of(groups), truth, make_key(seed), np.arange(count, dtype=np.uint64)
    found, expected = KERNELS.call(KernelSpec(draw), *operands), numpy_counts(rng, groups, count)
    assert not found[:, 21:].any()
    # Each row's count, its units at risk, its square, and its product with the next.
    ours, theirs = (
        np.vstack([each[0], each[1], each[0] ** 2, each[0, 1:] * each[0, :-1]])
        for each in (found[:, :21], expected)
    )
    for a, b in zip(ours, theirs, strict=True):
        errors = a.std() / count**0.5, b.std() / count**0.5
        assert a.mean() == within_errors(b.mean(), *errors, rounding=1e-9)
