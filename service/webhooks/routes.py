from fastapi import APIRouter, Request, Response

from service.web.caller import Caller
from service.web.idempotency import IdempotencyKey, creation_headers, receipt_for
from service.web.problems import problems
from service.webhooks.schemas import WebhookSecret
from workers.webhooks.signing import current_secret, rotate_secret

_NO_STORE = {"Cache-Control": "no-store"}


router = APIRouter(prefix="/v1/webhooks", tags=["webhooks"], responses=problems(503))


@router.get("/secret")
async def get_webhook_secret(response: Response, caller: Caller) -> WebhookSecret:
    """Read the secret that your receiver verifies webhooks with."""
    response.headers.update(_NO_STORE)
    return WebhookSecret(secret=await current_secret(caller.backend.store, caller.name))


@router.post("/secret/rotate")
async def rotate_webhook_secret(
    request: Request, response: Response, caller: Caller, key: IdempotencyKey = None
) -> WebhookSecret:
    """Replace the secret. For 24 hours, webhooks carry the old one's signature as well."""
    receipt = await receipt_for(request, key, b"")
    secret = await rotate_secret(caller.backend.store, caller.name, receipt)
    response.headers.update(creation_headers("/v1/webhooks/secret", receipt) | _NO_STORE)
    return WebhookSecret(secret=secret)
