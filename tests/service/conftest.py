from contextlib import ExitStack

import pytest
from fastapi.testclient import TestClient

from benchmarks.processes import server
from service.http.app import create_app
from service.settings import Settings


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
