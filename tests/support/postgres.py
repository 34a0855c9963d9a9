"""A real PostgreSQL on a private socket, that a test can kill and start again."""

import os
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import psutil
import psycopg

from tests.support.jobs import eventually


def initdb_path():
    """Debian keeps the server's programs off the PATH."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    return str(found[-1]) if found else "initdb"


class Postgres:
    def __init__(self, initdb):
        # It refuses to run as root, and another user cannot enter pytest's folders.
        self.folder = Path(tempfile.mkdtemp(prefix="qcs-postgres-", dir="/tmp"))
        self.as_user = {"cwd": self.folder}
        if os.geteuid() == 0:
            shutil.chown(self.folder, "nobody")
            self.as_user["user"] = "nobody"
        self._server = Path(initdb).resolve().with_name("postgres")
        self._names = (f"test_{number}" for number in count())
        options = ["--no-sync", "--no-locale", "--encoding=UTF8", "--auth=trust", "--username=qcs"]
        subprocess.run([initdb, *options, "data"], check=True, capture_output=True, **self.as_user)
        self.start()

    def url(self, name="postgres"):
        return f"postgresql://qcs@/{name}?host={self.folder}"

    def new_database(self, options=""):
        name = next(self._names)
        execute(self.url(), f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def start(self):
        command = [self._server, "-D", "data", "-k", self.folder, "-c", "listen_addresses="]
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(command, stderr=log, **self.as_user)
        until = time.monotonic() + 60
        while True:
            with suppress(psycopg.OperationalError):
                return psycopg.connect(self.url()).close()
            assert self.process.poll() is None, (self.folder / "log").read_text()
            assert time.monotonic() < until
            time.sleep(0.02)

    def processes(self):
        server = psutil.Process(self.process.pid)
        return [server, *server.children()]

    def kill(self):
        """As a crash would. The server is frozen first, so that it starts no further process."""
        psutil.Process(self.process.pid).suspend()
        processes = self.processes()
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                while process.status() != psutil.STATUS_ZOMBIE:
                    time.sleep(0.005)

    def close(self):
        self.process.send_signal(3)  # SIGQUIT: at once, but it frees its shared memory
        self.process.wait()
        shutil.rmtree(self.folder)


@contextmanager
def pgbouncer(program, server):
    """Yields its socket's folder. All clients share one connection, a transaction at a time."""
    folder = Path(tempfile.mkdtemp(dir=server.folder))
    folder.chmod(0o777)
    (folder / "ini").write_text(
        f"[databases]\n* = host={server.folder} user=qcs\n"
        f"[pgbouncer]\nunix_socket_dir = {folder}\nlisten_port = 5432\nauth_type = any\n"
        "pool_mode = transaction\ndefault_pool_size = 1\n"
    )
    with subprocess.Popen([program, "-q", folder / "ini"], **server.as_user) as process:
        try:
            eventually((folder / ".s.PGSQL.5432").exists)
            yield folder
        finally:
            process.kill()


def execute(url, *statements):
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("SET default_transaction_read_only = off")
        for statement in statements:
            connection.execute(statement)
