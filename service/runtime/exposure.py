"""Refuse to start a service that other machines could reach without a key."""

import socket
import time

import structlog

from qcs_core import InputError
from service.middleware.addresses import is_loopback
from workers.database.catalogue import entries
from workers.database.connection import Database
from workers.errors import UnavailableError
from workers.settings import Settings
from workers.store.catalogue.keys import KeyStore
from workers.store.connection.clients import connect

_PATIENCE_SECONDS = 10.0

log = structlog.get_logger()


def check_exposure(
    settings: Settings, listener: socket.socket, store_url: str, database_url: str | None = None
) -> None:
    """Raise `InputError` if this socket is open to other machines and no key was ever made.

    A store that stays away does not stop the start: each request is checked again anyway.
    """
    address = listener.getsockname()[0]
    local = is_loopback(address)
    if _has_keys(store_url, 0 if local else _PATIENCE_SECONDS) is not False or _has_saved_keys(
        database_url
    ):
        return
    if local and not settings.allow_keyless:
        log.info(
            "no API key exists, so any program on this machine is let in",
            advice="A proxy or tunnel that adds no header looks like such a program, and lets in "
            "everyone. Run `qcs keys create` before you set one up.",
        )
        return
    if not settings.allow_keyless:
        raise InputError(
            f"Refusing to serve on {address} without an API key. Make one with "
            "`qcs keys create`, or let in anyone who can connect with --allow-keyless."
        )
    log.warning("no API key exists, so anyone who can connect is let in", address=address)


def _has_saved_keys(database_url: str | None) -> bool:
    """An empty store will get them back. One whose database is down lets nobody in."""
    if database_url is None:
        return False
    try:
        with Database(database_url) as database, database.transaction() as connection:
            return entries.has_keys(connection)
    except UnavailableError:
        return True


def _has_keys(store_url: str, patience_seconds: float) -> bool | None:
    until = time.monotonic() + patience_seconds
    with connect(store_url) as store:
        while True:
            try:
                return bool(KeyStore(store).entries())
            except UnavailableError:
                if time.monotonic() >= until:
                    return None
                time.sleep(0.05)
