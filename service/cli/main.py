"""The entry point."""

import atexit
import gc
import io
import os
import sys
from argparse import Namespace
from contextlib import suppress

from jaxcore.words import printable
from service.cli.arguments import parser
from service.problems import ProblemError, StartError

_BAD_INPUT, _FAILED, _INTERRUPTED = 2, 1, 130


def _dispatch(arguments: Namespace) -> int:
    from service.settings import read_settings

    settings = read_settings()
    if arguments.command == "serve":
        from service.http.server import serve

        serve(arguments.host, arguments.port, settings)
        return 0
    if arguments.command == "doctor":
        from service.cli.doctor import examine

        return 0 if examine(settings) else _FAILED
    if arguments.command == "backup":
        from service.jobs.database import back_up

        print(back_up(settings.data_dir, arguments.destination))
        return 0
    from service.cli.commands import compute
    from service.cli.wording import with_flags

    try:
        compute(arguments, settings)
    except ProblemError as error:
        if arguments.json:
            print(error.problem.model_dump_json(indent=2))
        message = with_flags(arguments, str(error), error.problem.field)
        print(f"lifecarlo: {message}", file=sys.stderr)
        return _BAD_INPUT if error.problem.status in (413, 422) else _FAILED
    return 0


def _leave(status: int) -> None:
    """Without taking every module apart, which would only delay the end."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(status)


def main(argv: list[str] | None = None) -> None:
    # Importing and tracing make many lasting objects, which frequent collections only rescan.
    gc.set_threshold(20_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle ones spin, beside our own threads
    if isinstance(sys.stdout, io.TextIOWrapper):  # an old code page has no σ or ²
        sys.stdout.reconfigure(errors="backslashreplace")
    status = _FAILED
    try:
        arguments = parser().parse_args(argv)
        if argv is None and arguments.command != "serve":
            gc.set_threshold(1_000_000)  # a short process then seldom collects at all
            atexit.register(lambda: _leave(status))  # after the libraries' own clean-ups
        status = _dispatch(arguments)
        sys.stdout.flush()
    except StartError as error:
        print(f"lifecarlo: {printable(str(error))}", file=sys.stderr)
        status = _FAILED
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = _FAILED
    sys.exit(status)
