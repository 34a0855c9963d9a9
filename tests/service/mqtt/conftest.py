import subprocess
from contextlib import ExitStack

import pytest

from service.runtime.launch import environment
from service.runtime.supervisor import QCS
from tests.support.jobs import eventually
from tests.support.mosquitto import Mosquitto


@pytest.fixture
def start_broker(tmp_path):
    with ExitStack() as stack:

        def start(*options):
            broker = Mosquitto(tmp_path, *options)
            stack.callback(broker.kill)
            return broker

        yield start


@pytest.fixture
def broker(start_broker):
    return start_broker()


class RunningBridge:
    def __init__(self, command, log, env):
        self._log = log
        with log.open("w") as file:
            self.process = subprocess.Popen(command, stderr=file, env=env)

    def log(self):
        return self._log.read_text()

    def logged(self, words, times=1):
        def seen():
            ended = self.process.poll() is not None
            found = self.log().count(words) >= times
            assert found or not ended, self.log()
            return found

        eventually(seen)
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()


@pytest.fixture
def start_bridge(tmp_path):
    """`start_bridge(broker, url, *flags, **variables)` runs `qcs mqtt` as a process."""
    with ExitStack() as stack:

        def start(broker, url, *flags, **variables):
            command = [*QCS, "mqtt", "--broker", f"127.0.0.1:{broker.port}", "--url", str(url)]
            command += ["--state", tmp_path / "state.db", *flags]
            bridge = RunningBridge(command, tmp_path / "bridge.log", environment(**variables))
            stack.callback(bridge.kill)
            return bridge

        yield start
