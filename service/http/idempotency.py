"""`Idempotency-Key`: a repeated request gets what the first one created."""

from typing import Annotated

from fastapi import Header, Request

from service.http.bodies import compute
from workers.store.connection.idempotency import Idempotency

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Any text that is unique to this request, such as a UUID. For 24 hours, the "
        "same request with the same key creates nothing and is answered with what the first "
        "created. Another body with the same key gets 422.",
        examples=["8e03978e-40d5-43e8-bc93-6894a57f9324"],
    ),
]


async def idempotency_for(request: Request, key: str | None, body: bytes) -> Idempotency:
    """A key holds for one path, so that each sensor can number its own frames."""
    if key is None:
        return Idempotency()
    # The IETF draft quotes the key, and most clients do not.
    scoped = request.scope["path"] + " " + key.removeprefix('"').removesuffix('"')
    query = request.scope["query_string"]
    return await compute(len(body), lambda: Idempotency.of(scoped, query, body))


def creation_headers(location: str, idempotency: Idempotency) -> dict[str, str]:
    replayed = {"Idempotent-Replayed": "true"} if idempotency.replayed else {}
    return {"Location": location} | replayed
