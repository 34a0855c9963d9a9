"""Say why the store cannot be used: to a caller without its address, and in the log with it."""

import math
import socket
import ssl
import time
from collections.abc import Iterator
from contextlib import contextmanager

import redis
import structlog

from qcs_core import QcsError
from workers.errors import FullError, MisconfiguredError, NeverFitsError, UnavailableError
from workers.store.connection.primary import ExplainedError

ACL_RULES = "~qcs:* &qcs:* +@all -@dangerous +info"

_CLUSTER = "The job store is a Redis Cluster, which is not supported."
_UNDECLARED = (
    "The job store refuses scripts that do not declare their keys, as ElastiCache Serverless and "
    "Dragonfly do. Use Redis 7 or later, or Valkey, with one primary."
)
# Words in Redis's errors, and what they mean. The first that is found counts.
_PASSING = {
    "No space left": "The disk is full: the job store cannot write. Free some space on its host.",
    "MISCONF": "The job store does not accept writes, because it cannot save to its disk.",
    "NOREPLICAS": "The job store does not accept writes, because it has too few replicas.",
    "BUSY": "The job store is busy with a script.",
    "max number of clients": "The job store has as many clients as its maxclients allows.",
}
_LASTING = {
    "DB index is out of range": "The job store has no database of the number in redis_url.",
    "in cluster mode": _CLUSTER,
    "non local key": _CLUSTER,
    "same slot": _CLUSTER,
    "without any input keys": _UNDECLARED,
    "undeclared key": _UNDECLARED,
    "Error compiling script": "The job store is too old: it must be Redis 7 or later, or Valkey.",
    "protected mode": "The job store is in protected mode. Give it a password.",
    "unknown command": "The job store lacks a command that the service needs. If it is a "
    "Sentinel, use redis+sentinel://.",
}
_REPEAT_SECONDS = 30.0

log = structlog.get_logger()


@contextmanager
def store_errors() -> Iterator[None]:
    """Turn Redis's outages into `UnavailableError`. A fault in a script stays what it is."""
    try:
        yield
    except (redis.RedisError, OSError) as error:
        if (explained := _explain(error)) is None:
            raise
        raise explained from error


def _explain(error: Exception) -> QcsError | None:
    explained = None
    for cause in _causes(error):
        if isinstance(cause, ssl.SSLCertVerificationError):
            return MisconfiguredError(_bad_certificate(cause))
        if isinstance(cause, ssl.SSLError) and cause.errno == ssl.SSL_ERROR_SSL and cause.reason:
            reason = cause.reason.lower().replace("_", " ")
            kind = UnavailableError if "eof" in reason else MisconfiguredError
            return kind(f"TLS with the job store failed: {reason}.")
        if isinstance(cause, ExplainedError):
            explained = UnavailableError(str(cause))
        if isinstance(cause, socket.gaierror):
            whose = "a Sentinel" if explained else "the job store"
            return UnavailableError(f"The host name of {whose} does not resolve.")
    return explained or _explain_reply(error)


def _explain_reply(error: Exception) -> QcsError | None:
    text = str(error)
    match error:
        case redis.OutOfMemoryError():
            return FullError()
        case redis.BusyLoadingError():
            return UnavailableError("The job store is still loading its data.")
        case redis.AuthenticationError():
            return MisconfiguredError("The job store refuses the service's user or password.")
        case redis.exceptions.NoPermissionError():
            return MisconfiguredError(
                f"The job store's ACL denies the service a right: {text.rstrip('.')}. "
                f"Give its user `{ACL_RULES}`."
            )
        case redis.TimeoutError():
            return UnavailableError("The job store is stalled: it does not answer in time.")
        case redis.InvalidResponse():
            return MisconfiguredError("What answers at redis_url is not Redis.")
    if "proto-max-bulk-len" in text or "invalid bulk length" in text:
        return NeverFitsError("It is larger than the job store takes (its proto-max-bulk-len).")
    if "ACL failure" in text or "The user executing the script" in text:
        return MisconfiguredError(f"The job store's ACL denies a right. It needs `{ACL_RULES}`.")
    for kind, meanings in ((UnavailableError, _PASSING), (MisconfiguredError, _LASTING)):
        for words, meaning in meanings.items():
            if words in text:
                return kind(meaning)
    if isinstance(error, redis.ConnectionError | OSError):
        return UnavailableError("The job store cannot be reached.")
    return None


def _bad_certificate(error: ssl.SSLCertVerificationError) -> str:
    if "mismatch" in error.verify_message:
        return "The job store's TLS certificate is for another host name than the one in redis_url."
    return (
        f"The job store's TLS certificate is not trusted: {error.verify_message}. Name its "
        "certificate authority's file with ?ssl_ca_certs= in redis_url."
    )


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__


def log_fields(error: UnavailableError) -> dict[str, str]:
    cause = {"cause": str(error.__cause__)} if error.__cause__ else {}
    return {"reason": str(error)} | cause


class OutageLog:
    """For a loop that keeps trying: a line when an outage starts, changes or ends."""

    def __init__(self) -> None:
        self._reason: str | None = None
        self._since = self._logged_at = -math.inf

    def failed(self, error: UnavailableError) -> None:
        now = time.monotonic()
        if self._reason is None:
            self._since = now
        if str(error) != self._reason or now - self._logged_at > _REPEAT_SECONDS:
            log.warning("job store unavailable", **log_fields(error))
            self._reason, self._logged_at = str(error), now

    def worked(self) -> None:
        if self._reason is not None:
            log.info("job store is back", seconds=round(time.monotonic() - self._since, 1))
            self._reason = None
