import ast
import pickle
import platform
import sys
from types import SimpleNamespace as Namespace
from unittest.mock import MagicMock

import numpy as np
import pytest

from jaxcore._backend import build, compilation
from jaxcore._backend.compilation import KernelCache, KernelSpec
from jaxcore.distributions import LAWS
from jaxcore.planning.information import unit_information
from service.compute import private_directory
from service.compute.kernel_store import KernelStore
from tests.support import ROOT


def information(directory, monkeypatch, may_compile):
    kernels = KernelCache()
    kernels.store = KernelStore(directory, 1 << 20)
    if not may_compile:
        monkeypatch.setattr(kernels, "_compile", lambda *_: pytest.fail("it was compiled again"))
    return kernels.call(
        KernelSpec(unit_information, (LAWS["weibull"].error,)), np.zeros(1), None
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


def test_an_entry_that_does_not_load_is_compiled_again_and_replaced(tmp_path, monkeypatch):
    information(tmp_path, monkeypatch, True)
    (entry,) = tmp_path.iterdir()
    KernelStore(tmp_path, 1 << 20).put(entry.stem, pickle.dumps((b"another machine's", None, None)))
    for may_compile in (True, False):
        assert information(tmp_path, monkeypatch, may_compile) == pytest.approx(1 - np.exp(-1))


def test_a_kernel_that_cannot_be_serialised_still_runs(tmp_path, monkeypatch):
    monkeypatch.setattr(compilation, "_serialised", lambda _: 1 / 0)
    assert information(tmp_path, monkeypatch, True) == pytest.approx(1 - np.exp(-1))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("differing", ["node", "processor"])
def test_off_linux_two_machines_share_no_kernel(monkeypatch, differing):
    monkeypatch.setattr(build, "_listed_features", list)
    ours = build.build_digest.__wrapped__()
    assert build.build_digest.__wrapped__() == ours
    monkeypatch.setattr(platform, differing, lambda: "another")
    assert build.build_digest.__wrapped__() != ours


ME, EVERYONE, READ, MODIFY = "S-1-5-21-1", "S-1-1-0", 0x1200A9, 0x1301BF
ALLOW, DENY = (0, 3), (1, 3)


@pytest.mark.parametrize(
    ("owner", "entries", "is_private"),
    [
        (ME, [(ALLOW, MODIFY, ME), (ALLOW, MODIFY, "S-1-5-18"), (ALLOW, READ, EVERYONE)], True),
        ("S-1-5-32-544", [(DENY, MODIFY, EVERYONE), (ALLOW, -0x60000000, EVERYONE)], True),
        (ME, [(ALLOW, MODIFY, ME), (ALLOW, MODIFY, "S-1-5-11")], False),
        (ME, [(ALLOW, READ | 0x40000, EVERYONE)], False),  # they may change the list itself
        ("S-1-5-21-2", [(ALLOW, MODIFY, ME)], False),
        (ME, None, False),
    ],
)
def test_a_simulated_windows_access_list_is_read(tmp_path, monkeypatch, owner, entries, is_private):
    access = entries and Namespace(GetAceCount=entries.__len__, GetAce=entries.__getitem__)
    security = MagicMock(ConvertSidToStringSid=str, GetTokenInformation=lambda *_: (ME, 0))
    security.GetNamedSecurityInfo.return_value = Namespace(
        GetSecurityDescriptorDacl=lambda: access, GetSecurityDescriptorOwner=lambda: owner
    )
    monkeypatch.setitem(sys.modules, "win32security", security)
    monkeypatch.setitem(sys.modules, "win32api", MagicMock())
    monkeypatch.setattr(private_directory, "os", Namespace(name="nt"))
    assert private_directory.make_private_directory(tmp_path / "compiled") is is_private
    security.GetNamedSecurityInfo.side_effect = OSError
    assert not private_directory.make_private_directory(tmp_path / "compiled")


def test_the_key_passes_over_docstrings_and_comments_and_over_nothing_else():
    def statements(source):
        tree = ast.parse(source)
        for node in ast.walk(tree):
            if isinstance(getattr(node, "body", None), list):
                node.body = [each for each in node.body if not is_text(each)]
        return "".join(ast.unparse(tree).split())

    def is_text(node):
        return isinstance(node, ast.Expr) and isinstance(getattr(node.value, "value", 0), str)

    for path in (ROOT / "jaxcore").rglob("*.py"):
        source = path.read_bytes()
        # An empty docstring stands where a body would otherwise be left with nothing.
        assert statements(build._DOCSTRING.sub(as_empty, source)) == statements(source), path
    before, after = (
        b'def f():\n    """%s"""\n    # %s\n    return 1\n' % (e, e) for e in (b"a", b"b")
    )
    assert build.code_of(before) == build.code_of(after) != build.code_of(after.replace(b"1", b"2"))


def as_empty(docstring):
    return docstring[0].partition(b'"')[0] + b'""'
