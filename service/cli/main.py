"""The entry point."""

import gc
import json
import os
import sys
from argparse import Namespace

from jaxcore.words import printable
from service.cli.arguments import parser
from service.problems import ProblemError, StartError
from service.terminal import (
    end_at_next_interrupt,
    explain_escapes,
    interruptible,
    say,
    spell_missing_signs,
    tell,
)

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

        return 0 if examine(settings, arguments.all) else _FAILED
    if arguments.command == "backup":
        from service.jobs.database import back_up

        say(back_up(settings.data_dir, arguments.destination))
        return 0
    from service.cli.commands import compute
    from service.cli.wording import with_flags

    try:
        compute(arguments, settings)
    except ProblemError as error:
        if arguments.json:
            say(json.dumps(error.problem.model_dump(mode="json"), indent=2))
        message = with_flags(arguments, str(error), error.problem.field)
        tell(f"lifecarlo: {message}")
        return _BAD_INPUT if error.problem.status in (413, 422) else _FAILED
    return 0


def main(argv: list[str] | None = None) -> None:
    # Importing and tracing make many lasting objects, which frequent collections only rescan.
    gc.set_threshold(20_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle ones spin, beside our own threads
    spell_missing_signs()
    try:
        arguments = parser().parse_args(argv)
        if argv is None and arguments.command != "serve":
            gc.set_threshold(1_000_000)  # a short process then seldom collects at all
            sys.setswitchinterval(5e-4)  # else each kernel's result waits 5 ms behind an import
        with interruptible():
            status = _dispatch(arguments)
    except StartError as error:
        tell(f"lifecarlo: {printable(str(error))}")
        status = _FAILED
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except BrokenPipeError:
        status = _FAILED
    explain_escapes()
    if argv is None:
        end_at_next_interrupt()
        gc.freeze()  # so that shutting down does not scan every object once more
    sys.exit(status)
