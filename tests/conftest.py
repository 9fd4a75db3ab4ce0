import gc
import os
import signal
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import pytest
from fastapi.testclient import TestClient
from hypothesis import settings as hypothesis_settings

from benchmarks.processes import server
from service.http.app import create_app
from service.settings import Settings
from tests.support import EVERY_TEST, THOROUGH

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")


def pytest_configure(config):
    gc.set_threshold(20_000)  # as the command line does
    # A shell's background job ignores Ctrl-C, and so would the commands that tests interrupt.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # each server would compile the source anew
    for name in [name for name in os.environ if name.startswith("LIFECARLO_")]:
        del os.environ[name]
    # Every worker and every server that a test starts shares one compilation cache.
    cache = Path(config.cache.mkdir("lifecarlo"))
    os.environ |= {
        "LIFECARLO_DATA_DIR": str(cache / "data"),
        "LIFECARLO_CACHE_DIR": str(cache / "compiled"),
        "LIFECARLO_WARM_UP": "false",
        "LIFECARLO_MAX_KERNELS": "256",
        "LIFECARLO_QUICK_COMPILE": str(not THOROUGH),
        "OPENBLAS_NUM_THREADS": "1",
    }


def _is_quick(item, seen):
    if (mark := item.get_closest_marker("thorough")) is None:
        return True
    seen[item.function] += 1
    return seen[item.function] <= max(mark.kwargs.get("quick", 0), EVERY_TEST)


def pytest_collection_modifyitems(items):
    if not THOROUGH:
        seen = Counter()
        items[:] = [item for item in items if _is_quick(item, seen)]
    # The longest files start first, so that no worker is left with one at the end.
    longest = {"test_contract", "test_docs", "test_plans", "test_workbench", "test_schemathesis"}
    longest |= {"test_selfcheck", "test_processes", "test_cluster", "test_released", "test_reports"}
    items.sort(key=lambda item: item.path.stem not in longest)


@pytest.fixture(scope="session", autouse=True)
def _configured_jax():
    from service.compute.backend import configure_jax

    configure_jax(Settings())


@pytest.fixture
def optimised(monkeypatch):
    """Kernels as they are compiled in service. Other tests save time with quick compilation."""
    from jaxcore._backend.compilation import KERNELS

    monkeypatch.setenv("LIFECARLO_QUICK_COMPILE", "false")
    monkeypatch.setattr(KERNELS, "quick", False)


@pytest.fixture
def write_kernels_for(monkeypatch):
    """The CPU then runs kernels that are written for that target."""
    from jaxcore._backend.compilation import KERNELS

    return lambda target: monkeypatch.setattr(KERNELS, "target", target)


@pytest.fixture
def start(tmp_path):
    """Starts the whole application in this process, with some settings."""
    with ExitStack() as stack:

        def start(**settings):
            app = create_app(Settings(**{"data_dir": tmp_path} | settings))
            return stack.enter_context(TestClient(app, base_url="http://127.0.0.1"))

        yield start


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    app = create_app(Settings(data_dir=tmp_path_factory.mktemp("data")))
    with TestClient(app, base_url="http://127.0.0.1") as started:
        yield started


@pytest.fixture(scope="session")
def live():
    with server() as started:
        yield started
