"""A child process that cannot outlive its parent."""

import os
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

# Leads the child's process group, and ends the whole group when its input closes. The kernel
# closes that pipe however the parent dies, `kill -9` included.
_LIFELINE = ["/bin/sh", "-c", "trap '' INT TERM HUP; read _; kill -s KILL 0"]


class Child:
    """It has a process group of its own, so Ctrl-C reaches only the parent, which stops it."""

    def __init__(
        self,
        name: str,
        command: Sequence[str],
        *,
        env: Mapping[str, str] | None = None,
        pass_fds: Sequence[int] = (),
        before_start: Callable[[], None] = lambda: None,
    ) -> None:
        self.name = name
        self._command, self._env, self._pass_fds = command, env, pass_fds
        self._before_start = before_start
        self.start()

    def start(self) -> None:
        self._before_start()
        self._lifeline = subprocess.Popen(_LIFELINE, stdin=subprocess.PIPE, process_group=0)
        self.process = subprocess.Popen(
            self._command,
            env=self._env,
            stdin=subprocess.DEVNULL,
            pass_fds=self._pass_fds,
            process_group=self._lifeline.pid,
        )
        self.started = time.monotonic()

    def kill(self) -> None:
        """End the process and all that it started."""
        if self._lifeline.returncode is None:  # until it is reaped, the group's id is still ours
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._lifeline.pid, signal.SIGKILL)
            self._lifeline.communicate()
        self.process.wait()
