"""Backup and restore of what `qcs serve` holds: its Valkey, and its database.

A backup is a tar archive of a Valkey snapshot and an SQLite file. One of an earlier release may be
the snapshot alone. The snapshot is taken first, so whatever has left it is in the database.
"""

import os
import shutil
import tarfile
import tempfile
from contextlib import suppress
from pathlib import Path

from qcs_core import InputError
from workers.database.catalogue import entries
from workers.database.connection import SQLITE_FILE, Database, sqlite_url
from workers.database.copying import copy, is_empty
from workers.embedded import data_files
from workers.embedded.valkey import embedded_url
from workers.store.catalogue.saving import known_database
from workers.store.connection.clients import connect

_SNAPSHOT = "dump.rdb"


def back_up(data_dir: Path, target: Path, database_url: str | None = None) -> None:
    """Of a running service. `target` appears only once it is whole."""
    if target.exists():
        raise InputError(f"{target} exists already. Choose another name.")
    if database_url is None and (data_dir / SQLITE_FILE).exists():
        database_url = sqlite_url(data_dir / SQLITE_FILE)
    with tempfile.TemporaryDirectory(prefix=".qcs-backup-", dir=target.parent) as name:
        folder = Path(name)
        data_files.save_snapshot(data_dir, whole := folder / _SNAPSHOT)
        with connect(embedded_url(data_dir)) as store:
            known = known_database(store)
        if database_url and _copy(database_url, folder / SQLITE_FILE, known):
            with tarfile.open(whole := folder / "backup", "w") as archive:
                for member in (_SNAPSHOT, SQLITE_FILE):
                    archive.add(folder / member, member)
        elif known:
            raise InputError(
                "The service's sensors and their history are not in this database. Give the "
                "service's --database-url."
            )
        whole.chmod(0o600)
        _settle(whole, target)


def restore(source: Path, data_dir: Path, database_url: str | None = None) -> None:
    """Make `data_dir` a data folder that starts from a backup. The database must be empty."""
    if data_files.holds_data(data_dir) or (data_dir / SQLITE_FILE).exists():
        raise InputError(f"{data_dir} holds data already. Restore into a new --data-dir.")
    data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="restoring-", dir=data_dir) as name:
        snapshot, history = Path(name, _SNAPSHOT), Path(name, SQLITE_FILE)
        if not (_unpack(source, Path(name)) and data_files.is_snapshot(snapshot)):
            raise InputError(f"{source} is not a whole backup.")
        if history.exists() and database_url:
            with Database(sqlite_url(history)) as saved, Database(database_url) as database:
                if not is_empty(database):
                    raise InputError("The database holds a history already. Name an empty one.")
                copy(saved, database)
        elif history.exists():
            _settle(history, data_dir / SQLITE_FILE)
        _settle(snapshot, data_dir / data_files.ADOPTED)


def _copy(url: str, file: Path, known: entries.Identity | None) -> bool:
    """False if it is empty, or another than the one that the store knows."""
    with Database(url) as database:
        with database.transaction() as connection:
            found = entries.identity(connection)
        if is_empty(database) or (known and known.id != (found and found.id)):
            return False
        with Database(sqlite_url(file)) as saved:
            copy(database, saved)
    return True


def _unpack(source: Path, folder: Path) -> bool:
    """Only the two known names are written, whatever else an archive may hold."""
    if not source.is_file():
        return False
    if not tarfile.is_tarfile(source):
        return bool(shutil.copyfile(source, folder / _SNAPSHOT))
    with suppress(tarfile.TarError, KeyError, EOFError), tarfile.open(source) as archive:
        for name in (_SNAPSHOT, SQLITE_FILE):
            if (member := archive.extractfile(name)) is None:
                return False
            with member, (folder / name).open("wb") as file:
                shutil.copyfileobj(member, file)
        return True
    return False


def _settle(file: Path, target: Path) -> None:
    """Give a file its name once it is on the disk."""
    with file.open("rb") as opened:
        os.fsync(opened.fileno())
    file.rename(target)
