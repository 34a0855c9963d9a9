"""What the store refuses, in terms that a caller can act on."""

from qcs_core import QcsError


class NotFoundError(QcsError):
    """The tenant has no such job, matrix or prior."""

    def __init__(self, kind: str, id: str) -> None:
        super().__init__(f"There is no {kind} with the id {id[:80]!r}.")
        self.kind = kind
        self.id = id


class ConflictError(QcsError):
    """The thing exists, but its state does not allow this."""


class StaleError(ConflictError):
    """The sensor has changed since the caller read it. Read it again, and try once more."""

    def __init__(self) -> None:
        super().__init__("The sensor was changed at the same time. Send the request again.")


class UnavailableError(QcsError):
    """The store is down, stalled or full. The same call may succeed later."""


class FullError(UnavailableError):
    """The store has no memory left."""

    def __init__(self, finding: str = "The job store is full.") -> None:
        super().__init__(
            f"{finding} Delete finished jobs (`qcs jobs delete --older-than 1h`) or matrices, "
            "lower retention_seconds, or give it more memory (store_bytes, or Redis's maxmemory)."
        )


class MisconfiguredError(UnavailableError):
    """The store cannot be used until somebody changes its settings or the service's."""


class NeverFitsError(QcsError):
    """The value is larger than the store, or the tenant's share of it, even when that is empty."""


class LimitError(QcsError):
    """The tenant or the process is at a limit. The same call may succeed later."""

    def __init__(self, message: str, *, retry_after: int = 1) -> None:
        super().__init__(message)
        self.retry_after = retry_after
