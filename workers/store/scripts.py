"""The Lua scripts that make every change of state atomic.

The API and the workers share the scripts and nothing else: each operation is written in Python
once, on the side that needs it.
"""

import re
from collections.abc import Collection
from contextlib import suppress
from hashlib import sha1
from importlib.resources import files
from typing import Any

import redis
from redis.exceptions import NoScriptError

from workers.errors import FullError, UnavailableError
from workers.store.connection import AsyncRedis, Redis, store_errors
from workers.store.pipeline import Argument

# In this order, since each part may use those before it.
_SHARED_LUA = (
    "keys",
    "rights",
    "values",
    "deferred",
    "wakeup",
    "idempotency",
    "outbox",
    "quotas",
    "measures",
    "health",
    "counting",
    "history",
    "transitions",
    "held",
    "learning",
)


_LUA = files("workers.store") / "lua"
_LEAST_BULK_BYTES = 2**20  # the lowest that Redis's proto-max-bulk-len can be


def commands_in(lua: str) -> set[str]:
    return set(re.findall(r"redis\.call\('([A-Z]+)'", lua))


def all_commands() -> set[str]:
    """Every command that a script calls."""
    entries = [
        each for top in _LUA.iterdir() for each in (top.iterdir() if top.is_dir() else [top])
    ]
    return commands_in("".join(entry.read_text() for entry in entries))


class Script:
    """`lua/<name>.lua`, with the shared functions put in after its `#!lua` line.

    A script may run twice when a connection drops, so each is safe to repeat. Redis refuses a
    script outright while it is full, unless that first line says `flags=allow-oom`.

    Redis does not undo the writes of a script that fails halfway. So one that writes first checks
    its right to every command that it might call, and to those that it `also_needs`.
    """

    def __init__(self, name: str, also_needs: Collection[str] = ()) -> None:
        shebang, body = (_LUA / f"{name}.lua").read_text().split("\n", 1)
        shared = "\n".join((_LUA / "shared" / f"{part}.lua").read_text() for part in _SHARED_LUA)
        needs = set() if "no-writes" in shebang else commands_in(shared + body)
        listed = ", ".join(f"'{command}'" for command in sorted({*needs, *also_needs}))
        run = f"return missing_rights({{{listed}}}) or write_deferred((function()"
        self.source = "\n".join([shebang, shared, run, body, "end)())"])
        self.sha = sha1(self.source.encode(), usedforsecurity=False).hexdigest()

    def run(self, store: Redis, *args: Argument) -> Any:
        try:
            with store_errors():
                try:
                    return store.evalsha(self.sha, 0, *args)
                except NoScriptError:
                    return store.eval(self.source, 0, *args)
        except UnavailableError as error:
            _suspect_size(error, args)
            raise

    async def __call__(self, store: AsyncRedis, *args: Argument, small: bool = False) -> Any:
        """A call whose arguments and reply are `small` shares its round trip with others."""
        try:
            with store_errors():
                try:
                    if small:
                        return await store.evalsha_soon(self.sha, args)
                    return await store.evalsha(self.sha, 0, *args)
                except NoScriptError:
                    return await store.eval(self.source, 0, *args)
        except FullError:
            with suppress(UnavailableError):
                await _NOTE_REFUSAL(store, small=True)
            raise
        except UnavailableError as error:
            _suspect_size(error, args)
            raise


def _suspect_size(error: UnavailableError, args: tuple[Argument, ...]) -> None:
    """Redis hangs up on an argument that is too long, often before its reason can be read."""
    size = max((len(each) for each in args if isinstance(each, bytes | str)), default=0)
    if size > _LEAST_BULK_BYTES and type(error.__cause__) is redis.ConnectionError:
        raise UnavailableError(
            f"{error} It may have hung up on a value of {size} bytes: see its proto-max-bulk-len."
        ) from error.__cause__


_NOTE_REFUSAL = Script("capacity/note_refusal")
