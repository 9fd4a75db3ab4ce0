"""Behind a real nginx, under a prefix."""

import re
import socket
import time
from http.client import HTTPConnection

import httpx
import pytest

from benchmarks.processes import eventually, running, server
from tests.service.requests import SMALL
from tests.support import program

CONFIGURATION = """
daemon off; master_process off; pid {folder}/pid; error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path {folder}; proxy_temp_path {folder}; fastcgi_temp_path {folder};
    uwsgi_temp_path {folder}; scgi_temp_path {folder};
    server {{
        listen 127.0.0.1:{port};
        location /lab/life/ {{ proxy_pass {upstream}; }}
    }}
}}
"""


@pytest.fixture(scope="module")
def behind():
    with server(root_path="/lab/life", api_keys="key", keep_alive_seconds=1) as started:
        yield started


@pytest.fixture(params=["/", ""], ids=["prefix stripped", "prefix kept"])
def proxy(request, behind, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    upstream = f"http://127.0.0.1:{httpx.URL(behind.url).port}{request.param}"
    (path := tmp_path / "nginx.conf").write_text(
        CONFIGURATION.format(folder=tmp_path, port=port, upstream=upstream)
    )
    command = [program("nginx"), "-e", "stderr", "-p", str(tmp_path), "-c", str(path)]
    with (
        running(command, tmp_path / "log"),
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=120) as client,
    ):
        eventually((tmp_path / "pid").exists, 20)
        yield client


def test_pages_jobs_and_probes_work_under_the_prefix(proxy):
    assert proxy.head("/lab/life/healthz").status_code == 200
    for path in ("/lab/life/", "/lab/life/docs"):
        page = proxy.get(path)
        links = re.findall(r"""(?:src=|href=|url: )["']([^"'#]+)""", page.text)
        assert len(links) >= 3
        assert all(proxy.get(page.url.join(each)).is_success for each in links)
    assert proxy.get("/lab/life/openapi.json").json()["servers"] == [{"url": "/lab/life"}]
    assert proxy.get("/lab/life/v1/methods").status_code == 401
    proxy.headers["Authorization"] = "Bearer key"
    accepted = proxy.post("/lab/life/v1/jobs", json={"operation": "p-values", "request": SMALL})
    assert proxy.get(accepted.headers["location"]).json()["id"] == accepted.json()["id"]


def test_an_idle_connection_is_closed_when_the_setting_says(behind, live):
    connections = [
        HTTPConnection("127.0.0.1", httpx.URL(each.url).port, timeout=60) for each in (live, behind)
    ]
    for each in connections:
        each.request("HEAD", "/healthz")
        each.getresponse().read()
    usual, brief = connections
    assert brief.sock.recv(1) == b""
    time.sleep(5)  # past uvicorn's own default
    usual.request("HEAD", "/healthz")
    assert usual.getresponse().status == 200
    for each in connections:
        each.close()
