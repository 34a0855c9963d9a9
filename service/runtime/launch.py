"""Run `qcs serve` or `qcs api` for as long as a `with` block lasts."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple

from qcs_core import QcsError
from service.runtime.listener import ADDRESS_LINE
from service.runtime.supervisor import QCS


class Running(NamedTuple):
    url: str
    process: "subprocess.Popen[str]"


def environment(**settings: object) -> dict[str, str]:
    """This process's environment with exactly these settings, whatever the user has exported."""
    env = {name: value for name, value in os.environ.items() if not name.startswith("QCS_")}
    return env | {f"QCS_{name.upper()}": str(value) for name, value in settings.items()}


@contextmanager
def launch(
    command: str = "serve", *, log: IO[str] | None = None, **settings: object
) -> Iterator[Running]:
    """Yields once the address is printed. The port is a free one unless `port` is given."""
    env = environment(**{"port": 0, **settings})
    with subprocess.Popen(
        [*QCS, command], env=env, stdout=subprocess.PIPE, stderr=log, text=True
    ) as process:
        try:
            assert process.stdout is not None
            line = process.stdout.readline()
            if not line.startswith(ADDRESS_LINE):
                raise QcsError(f"`qcs {command}` did not start.")
            yield Running(line.removeprefix(ADDRESS_LINE).split()[0], process)
        finally:
            process.terminate()
            process.wait()  # after Ctrl-C, leaving the `with` would not
