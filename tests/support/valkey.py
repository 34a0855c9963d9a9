"""A real Valkey, run as `qcs serve` runs it, that a test can kill, stall and start again."""

import subprocess
import time

from workers.embedded.valkey import embedded_url, valkey_command
from workers.errors import UnavailableError
from workers.store.connection.clients import connect, store_errors


class Valkey:
    def __init__(self, folder, program=None):
        """`program` is another server that takes the same flags, such as redis-server."""
        self.command = valkey_command(folder)
        self.command[0] = program or self.command[0]
        self.folder = folder
        self.url = embedded_url(folder)
        self.redis = connect(self.url)
        self.start()

    def start(self):
        self.process = subprocess.Popen(self.command)
        until = time.monotonic() + 30
        while True:
            try:
                with store_errors():
                    self.redis.ping()
                return
            except UnavailableError:
                assert self.process.poll() is None, (self.folder / "valkey.log").read_text()
                assert time.monotonic() < until
                time.sleep(0.005)

    def kill(self):
        self.redis.close()
        self.process.kill()
        self.process.wait()
