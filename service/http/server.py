"""Binds the port and runs the application until it is told to stop."""

import asyncio
import gc
import ipaddress
import logging
import os
import signal
import socket
import tempfile
from collections.abc import Callable
from pathlib import Path
from types import FrameType

import uvicorn

from service.http.logs import configure_logs
from service.jobs.database import RUNNERS
from service.problems import StartError
from service.settings import Settings
from service.terminal import end_at_next_interrupt, say

_log = logging.getLogger("lifecarlo")
_LAST_PORT = 65535


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def check_exposure(host: str, settings: Settings) -> None:
    if not (is_loopback(host) or settings.api_keys or settings.allow_no_keys):
        raise StartError(
            f"Listening on {host} would let anyone on the network use this server and read its "
            "jobs. Set LIFECARLO_API_KEYS, or opt in with LIFECARLO_ALLOW_NO_KEYS=true."
        )


def _check_writable(data_dir: Path) -> None:
    """Now, since a fault after uvicorn has begun is told with a traceback."""
    try:
        for folder in (data_dir, data_dir / RUNNERS):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise StartError(
            f"The job store in {data_dir} cannot be written to: {error.strerror}. "
            "Set LIFECARLO_DATA_DIR to a directory that this user can write to."
        ) from None


def _bind(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    # asyncio turns off Nagle's delay, 40 ms on each answer, only if the protocol is named.
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, os.name == "posix")
        listener.bind((host, port))
        listener.listen()
    except (OSError, TypeError, ValueError) as error:  # the last two, of a name that is no host's
        listener.close()
        cause, remedy = getattr(error, "strerror", error), "Choose another --host or --port"
        raise StartError(f"Cannot listen on {host}:{port}: {cause}. {remedy}.") from None
    return listener


class _Server(uvicorn.Server):
    """Lets requests finish, and answers those that outlast the grace period with a 503."""

    def __init__(self, config: uvicorn.Config, grace: float, cancel: Callable[[], None]) -> None:
        super().__init__(config)
        self._grace, self._cancel = grace, cancel

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        # Jobs outlive a kill, so a second Ctrl-C need not wait for anything.
        end_at_next_interrupt()
        super().handle_exit(sig, frame)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        _log.info("shutting down")
        asyncio.get_running_loop().call_later(self._grace, self._cancel)
        await super().shutdown(sockets)


def _load_the_core() -> None:
    """Now, so that no caller waits for an import, or for a collection that rescans it."""
    import jaxcore
    from jaxcore import answers

    for module in (jaxcore, answers):
        for name in module.__all__:
            getattr(module, name)
    gc.freeze()


def serve(host: str, port: int, settings: Settings) -> None:
    check_exposure(host, settings)
    if not 0 <= port <= _LAST_PORT:
        raise StartError(f"There is no port {port}. Give a --port from 0 to {_LAST_PORT}.")
    _check_writable(settings.data_dir)
    configure_logs(settings.log_level)
    from service.http.app import create_app

    app = create_app(settings)
    _load_the_core()
    listener = _bind(host, port)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        lifespan="on",
        timeout_keep_alive=settings.keep_alive_seconds,
        timeout_graceful_shutdown=settings.shutdown_seconds + 5,
    )
    shown = f"[{host}]" if ":" in host else host
    say(f"Lifecarlo is at http://{shown}:{listener.getsockname()[1]}")
    # Uvicorn raises the signal again once it has stopped. An orderly stop should exit with 0.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)
    server = _Server(config, settings.shutdown_seconds, app.state.lifecarlo.dispatcher.cancel_all)
    server.run([listener])
    if not server.started:
        raise StartError("The server could not start. See the log above.")
