"""The Lua scripts that make every change of state atomic.

The API and the workers share the scripts and nothing else: each operation is written in Python
once, on the side that needs it.
"""

from hashlib import sha1
from importlib.resources import files
from typing import Any

from redis.exceptions import NoScriptError

from workers.store.connection import AsyncRedis, Redis, store_errors
from workers.store.pipeline import Argument

# In this order, since each part may use those before it.
_SHARED_LUA = (
    "keys",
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


class Script:
    """`lua/<name>.lua`, with the shared functions put in after its `#!lua` line.

    A script may run twice when a connection drops, so each is safe to repeat. Redis refuses a
    script outright while it is full, unless that first line says `flags=allow-oom`.
    """

    def __init__(self, name: str) -> None:
        folder = files("workers.store") / "lua"
        shebang, body = (folder / f"{name}.lua").read_text().split("\n", 1)
        shared = [(folder / "shared" / f"{part}.lua").read_text() for part in _SHARED_LUA]
        self.source = "\n".join(
            [shebang, *shared, "return write_deferred((function()", body, "end)())"]
        )
        self.sha = sha1(self.source.encode(), usedforsecurity=False).hexdigest()

    def run(self, store: Redis, *args: Argument) -> Any:
        with store_errors():
            try:
                return store.evalsha(self.sha, 0, *args)
            except NoScriptError:
                return store.eval(self.source, 0, *args)

    async def __call__(self, store: AsyncRedis, *args: Argument, small: bool = False) -> Any:
        """A call whose arguments and reply are `small` shares its round trip with others."""
        with store_errors():
            try:
                if small:
                    return await store.evalsha_soon(self.sha, args)
                return await store.evalsha(self.sha, 0, *args)
            except NoScriptError:
                return await store.eval(self.source, 0, *args)
