"""The replies that several scripts share: a quota or a missing object, and a page."""

from typing import Any, TypeVar

from pydantic import BaseModel

from workers.errors import LimitError, NeverFitsError, NotFoundError, StaleError

Record = TypeVar("Record", bound=BaseModel)


def accepted(reply: list[Any]) -> list[Any]:
    """Pass a script's reply on, unless a tenant's quota or a missing object made it refuse."""
    match reply:
        case [b"missing", kind, id]:
            raise NotFoundError(kind.decode(), id.decode())
        case [b"stale"]:
            raise StaleError
        case [b"never", size, limit]:
            raise NeverFitsError(
                f"This takes {size} bytes in the store, and a tenant may keep {int(limit)} in all "
                "(max_stored_bytes)."
            )
        case [b"limit", b"max_queued_jobs", queued, limit]:
            raise LimitError(
                f"{queued} of your jobs are waiting, and the limit is {int(limit)} "
                "(max_queued_jobs). This one was not accepted: send it again."
            )
        case [b"limit", b"max_stored_bytes", used, limit]:
            raise LimitError(
                f"You have {used} bytes stored, and this would pass the limit of {int(limit)} "
                "(max_stored_bytes). Delete jobs or matrices, or wait for results to expire.",
                retry_after=30,
            )
        case [b"limit", b"max_history_bytes", used, limit]:
            raise LimitError(
                f"Your history takes {used} bytes, and the limit is {int(limit)} "
                "(max_history_bytes). Delete sensors or old signal, or wait for it to expire.",
                retry_after=30,
            )
    return reply


def found(reply: Any, kind: str, id: str) -> Any:
    """Pass a script's reply on, unless it found nothing with this id."""
    if reply is None:
        raise NotFoundError(kind, id)
    return reply


def read_page(record: type[Record], reply: list[Any]) -> tuple[list[Record], str | None]:
    """The records, newest first, and the cursor of the next page if there is one."""
    items, cursor, *_ = reply
    return [record.model_validate_json(item) for item in items], cursor and cursor.decode()
