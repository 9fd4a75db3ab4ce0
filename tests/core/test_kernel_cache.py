"""Which compiled kernels are kept in memory, and when they are let go."""

import gc
import threading
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxcore._backend import mappings
from jaxcore._backend.compilation import KernelCache, KernelSpec

CUMULATIVE_SUM = KernelSpec(jnp.cumsum)


@pytest.fixture(autouse=True)
def allow_mappings(monkeypatch):
    """Sets how many may be in use, which is at first any number.

    Earlier tests can leave the process at Linux's limit, where a new cache keeps only one kernel.
    """

    def allow(count):
        monkeypatch.setattr(mappings, "mapping_limit", lambda: count / mappings._USABLE_SHARE)

    allow(np.inf)
    return allow


def add_ones(cache, *sizes):
    for size in sizes:
        assert cache.call(CUMULATIVE_SUM, np.ones(size))[-1] == size


def wait_for_the_compiler():
    for thread in threading.enumerate():
        if thread.name == "compiling":
            thread.join()


def test_kernels_are_bounded_in_number():
    cache = KernelCache(capacity=2)
    add_ones(cache, 1, 2, 3, 3)
    assert (len(cache), cache.compilations) == (2, 3)


def test_a_precompiled_kernel_is_compiled_once_and_its_fault_waits_for_its_use():
    cache, device = KernelCache(), jax.local_devices()[0]
    for function in (jnp.linalg.inv, jnp.sum):
        cache.precompile(KernelSpec(function), (np.ones(3),), device)
        wait_for_the_compiler()
    assert cache.compilations == 2
    assert (cache.call(KernelSpec(jnp.sum), np.ones(3)), cache.compilations) == (3, 2)
    with pytest.raises(ValueError, match="shape"):
        cache.call(KernelSpec(jnp.linalg.inv), np.ones(3))


def test_kernels_that_wait_their_turn_are_precompiled_too():
    cache, device = KernelCache(), jax.local_devices()[0]
    for size in range(1, 7):
        cache.precompile(CUMULATIVE_SUM, (np.ones(size),), device)
    wait_for_the_compiler()
    assert (len(cache), cache.compilations, cache.waiting_threads) == (6, 6, set())


def test_the_least_recently_used_go_before_the_mappings_run_out(monkeypatch, allow_mappings):
    cache = KernelCache()
    monkeypatch.setattr(mappings, "mappings_in_use", lambda: 100 * len(cache))
    allow_mappings(350)
    add_ones(cache, 1, 2, 3, 1, 4)
    assert (len(cache), cache.compilations) == (3, 4)
    add_ones(cache, 1, 3, 4)
    assert cache.compilations == 4


def test_the_kernel_in_use_is_kept_though_others_hold_all_the_mappings(monkeypatch, allow_mappings):
    cache = KernelCache()
    monkeypatch.setattr(mappings, "mappings_in_use", lambda: 1000)
    allow_mappings(350)
    add_ones(cache, 1, 2, 2)
    assert (len(cache), cache.compilations) == (1, 2)


@pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="only Linux limits mappings")
def test_a_kernel_that_is_let_go_gives_its_mappings_back(allow_mappings):
    cache = KernelCache()
    add_ones(cache, 40)  # so that XLA's threads exist
    gc.collect()  # or what earlier tests left might be freed between two counts
    before = mappings.mappings_in_use()
    add_ones(cache, *range(41, 61))
    taken = mappings.mappings_in_use() - before
    allow_mappings(0)
    add_ones(cache, 61)
    assert mappings.mappings_in_use() - before < taken / 2
