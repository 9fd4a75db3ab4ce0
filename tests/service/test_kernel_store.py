import numpy as np
import pytest

from jaxcore.compilation import Bound, KernelCache
from jaxcore.laws import LAWS
from jaxcore.planning.information import unit_information
from service.kernel_store import KernelStore


def information(directory, monkeypatch, may_compile):
    kernels = KernelCache()
    kernels.store = KernelStore(directory, 1 << 20)
    if not may_compile:
        monkeypatch.setattr(kernels, "_compile", lambda *_: pytest.fail("it was compiled again"))
    return kernels.call(
        Bound(unit_information, (LAWS["weibull"].error,)), np.zeros(1), None
    ).location


@pytest.mark.parametrize("kept", [0, 10, -10])
def test_a_damaged_entry_is_replaced(tmp_path, monkeypatch, kept):
    assert information(tmp_path, monkeypatch, True) == pytest.approx(1 - np.exp(-1))
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(entry.read_bytes()[:kept])
    for may_compile in (True, False):
        assert information(tmp_path, monkeypatch, may_compile) == pytest.approx(1 - np.exp(-1))


def test_it_stays_under_its_size_and_leaves_other_files(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "jit_old-cache").write_bytes(bytes(9000))
    store = KernelStore(tmp_path, 10_000)
    for number in range(100):
        store.put(str(number), bytes(300))
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 10_500
    assert (store.get("99"), store.get("0")) == (bytes(300), None)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_directory_that_is_gone_only_costs_time(tmp_path, caplog):
    store = KernelStore(tmp_path / "gone", 10_000)
    store.put("key", b"code")
    assert store.get("key") is None
    assert "was not saved" in caplog.text
