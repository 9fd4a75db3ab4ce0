"""Checks every kind of kernel against an oracle on this machine's device, and times each."""

import argparse
import os
import sys

from jaxcore._backend.target import Target
from jaxcore.selfcheck.supervisor import Supervisor
from jaxcore.selfcheck.worker import Order


def _show(text: str) -> None:
    """In plain ASCII, for any console. If the reader has gone, the exit status still tells."""
    plain = text.replace("²", "^2").encode("ascii", "backslashreplace").decode()
    try:
        print(plain, flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _main() -> int:
    parser = argparse.ArgumentParser("python -m jaxcore.selfcheck", description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the checks whose names hold one")
    parser.add_argument("--seconds", type=float, default=285, help="the time limit; default 285")
    parser.add_argument(
        "--target",
        choices=[each.value for each in Target],
        help="write the kernels as for this kind of device, wherever they run",
    )
    asked = parser.parse_args()
    if not 0 < asked.seconds < 1e6:
        parser.error("--seconds must be above 0 and below a million")
    order = Order(asked.target and Target(asked.target), tuple(asked.words))
    try:
        return 0 if Supervisor(asked.seconds, _show).run(order) else 1
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(_main())
