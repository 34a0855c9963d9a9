"""The Lua scripts that make every change of state atomic.

The API and the workers share the scripts and nothing else: each operation is written in Python
once, on the side that needs it.
"""

import re
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from hashlib import sha1
from importlib.resources import files
from typing import Any

import redis
from redis.exceptions import NoScriptError

from workers.errors import FullError, UnavailableError
from workers.store.connection.clients import AsyncRedis, Redis, store_errors
from workers.store.connection.pipeline import Argument

# In this order, since each part may use those before it.
_SHARED_LUA = (
    *("keys", "rights", "values", "deferred", "wakeup", "idempotency", "outbox", "quotas"),
    *("measures", "saving", "alerts", "watching", "health", "counting", "transitions", "held"),
    *("learning", "outcomes", "uplinks", "catalogue"),
)
_UNPREPARED = "UNPREPARED"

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


@cache
def _shared_definitions() -> list[tuple[set[str], str]]:
    """Each definition in `lua/shared/`, without its comments, after the names that it defines."""
    shared = "\n".join((_LUA / "shared" / f"{part}.lua").read_text() for part in _SHARED_LUA)
    parts = re.split(r"^(?=local )", re.sub(r"(^| )-- .*|^--$", "", shared, flags=re.M), flags=re.M)
    heads = (re.match(r"local (?:function )?([\w, ]*)|", part) for part in parts)
    return [(_names(head and head[1]), part) for head, part in zip(heads, parts, strict=True)]


def _names(lua: str | None) -> set[str]:
    return set(re.findall(r"\w+", lua or ""))


def _shared_for(body: str) -> str:
    """Only what a script uses, since Redis runs every definition at every call."""
    used, kept = _names(body), []
    for names, definition in reversed(_shared_definitions()):
        if names & used:
            used |= _names(definition)
            kept.append(definition)
    return "".join(reversed(kept))


class Script:
    """`lua/<name>.lua`, with the shared functions put in after its `#!lua` line.

    A script may run twice when a connection drops, so each is safe to repeat. Redis refuses a
    script outright while it is full, unless that first line says `flags=allow-oom`.

    Redis does not undo the writes of a script that fails halfway. So one that writes first checks
    its right to every command that it might call, and to those that it `also_needs`.
    """

    def __init__(self, name: str, also_needs: Collection[str] = ()) -> None:
        shebang, body = (_LUA / f"{name}.lua").read_text().split("\n", 1)
        shared = _shared_for(f"missing_rights write_deferred {re.sub('-- .*', '', body)}")
        needs = set() if "no-writes" in shebang else commands_in(shared + body)
        listed = ", ".join(f"'{command}'" for command in sorted({*needs, *also_needs}))
        run = f"return missing_rights({{{listed}}}) or write_deferred((function()"
        guard = (
            "if KEYS[1] and redis.call('EXISTS', KEYS[1]) == 0 then "
            f"return redis.error_reply('{_UNPREPARED} store') end"
        )
        self.source = "\n".join([shebang, guard, shared, run, body, "end)())"])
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
        if store.guard is None:
            return await self._call(store, (0, *args), small=small)
        for _ in range(2):
            try:
                return await self._call(store, (1, store.guard.key, *args), small=small)
            except redis.ResponseError as error:
                if _UNPREPARED not in str(error):
                    raise
            await store.guard.prepare()
        raise UnavailableError("The job store has been emptied, and is being filled again.")

    async def _call(self, store: AsyncRedis, args: tuple[Any, ...], *, small: bool) -> Any:
        try:
            with store_errors():
                try:
                    if small:
                        return await store.evalsha_soon(self.sha, args)
                    return await store.evalsha(self.sha, *args)
                except NoScriptError:
                    return await store.eval(self.source, *args)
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
