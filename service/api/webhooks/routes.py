from fastapi import APIRouter, Request, Response

from service.api.webhooks.schemas import WebhookSecret
from service.http.caller import Caller
from service.http.errors import error_responses
from service.http.idempotency import IdempotencyKey, creation_headers, idempotency_for
from workers.webhooks.signing import current_secret, rotate_secret

_NO_STORE = {"Cache-Control": "no-store"}


router = APIRouter(prefix="/v1/webhooks", tags=["webhooks"], responses=error_responses(503))


@router.get("/secret")
async def get_webhook_secret(response: Response, caller: Caller) -> WebhookSecret:
    """Read the secret that your receiver verifies webhooks with."""
    response.headers.update(_NO_STORE)
    secret = await current_secret(caller.backend.store, caller.name)
    await caller.backend.keeper.save()  # it is made on first use
    return WebhookSecret(secret=secret)


@router.post("/secret/rotate")
async def rotate_webhook_secret(
    request: Request, response: Response, caller: Caller, key: IdempotencyKey = None
) -> WebhookSecret:
    """Replace the secret. For 24 hours, webhooks carry the old one's signature as well."""
    idempotency = await idempotency_for(request, key, b"")
    secret = await rotate_secret(caller.backend.store, caller.name, idempotency)
    await caller.backend.keeper.save()
    response.headers.update(creation_headers("/v1/webhooks/secret", idempotency) | _NO_STORE)
    return WebhookSecret(secret=secret)
