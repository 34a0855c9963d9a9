"""Reach the service's store from a command, whether or not the service is running."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from qcs_core import InputError, QcsError
from service.runtime.child import Child
from service.runtime.data_folder import locked_data_dir
from workers.database.connection import SQLITE_FILE, Database, sqlite_url
from workers.embedded.data_files import repair_append_only_file
from workers.embedded.valkey import embedded_url, valkey_command
from workers.errors import UnavailableError
from workers.settings import Settings
from workers.store.connection.clients import Redis, connect, store_errors


@contextmanager
def open_store(settings: Settings, *, create: bool) -> Iterator[Redis]:
    """With no service on the data folder, its Valkey runs for as long as the block lasts."""
    folder = settings.data_dir
    with ExitStack() as stack:
        store = stack.enter_context(connect(settings.redis_url or embedded_url(folder)))
        if settings.redis_url is None and not _answers(store):
            if not (create or folder.is_dir()):
                raise InputError(
                    f"There is no data folder {folder}. Name the service's with --data-dir, "
                    "or its Redis with --redis-url."
                )
            lock = stack.enter_context(locked_data_dir(folder))
            # A key made in the wrong directory must not seem to guard the running service.
            print(f"No service is running on {folder.resolve()}; opening it.", file=sys.stderr)
            valkey = Child(
                "valkey",
                valkey_command(folder, max_bytes=settings.store_bytes),
                pass_fds=[lock],
                before_start=partial(repair_append_only_file, folder),
            )
            stack.callback(valkey.kill)
            stack.callback(valkey.process.wait)
            stack.callback(valkey.process.terminate)
            while not _answers(store):
                if valkey.process.poll() is not None:
                    raise QcsError(f"Valkey did not start. See {folder / 'valkey.log'}.")
                time.sleep(0.02)
        yield store


def bring_in_step(store: Redis, settings: Settings) -> None:
    """Fill the store from its database, and save its changes there, as far as that can be reached.

    Otherwise a running API saves them within a second, or once the database is back.
    """
    from workers.store.keeper import prepare  # which imports the solvers

    url, file = settings.database_url, settings.data_dir / SQLITE_FILE
    if url is None and settings.redis_url is None and file.exists():
        url = sqlite_url(file)
    if url is None:
        return
    try:
        with Database(url) as database:
            prepare(store, database, settings)
    except UnavailableError as error:
        print(f"Warning: only the job store was used. {error}", file=sys.stderr)


def _answers(store: Redis) -> bool:
    with suppress(UnavailableError), store_errors():
        store.dbsize()  # refused until the data is loaded
        return True
    return False
