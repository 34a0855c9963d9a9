import secrets
from typing import Annotated

from fastapi import APIRouter, Query, Request

from service.api.lorawan.schemas import Acknowledgement, ChirpStackUplink, ThingsStackEvent
from service.api.lorawan.uplinks import Arrival, accept, ignored
from service.http.bodies import json_body, read_json
from service.http.caller import Caller
from service.http.errors import RefusalError, error_responses
from service.http.scopes import IN_BODY, allows

router = APIRouter(
    prefix="/v1/lorawan", tags=["lorawan"], responses=error_responses(400, 404, 413, 415, 422, 503)
)


# The Things Stack appends a path of the user's choice, for each kind of event, to the base URL.
@router.post("/the-things-stack/{path:path}", include_in_schema=False)
@router.post("/the-things-stack", openapi_extra=json_body(ThingsStackEvent))
@allows("submit", sensor=IN_BODY)
async def receive_things_stack_event(request: Request, caller: Caller) -> Acknowledgement:
    """Take a webhook of The Things Stack, here or at any path below.

    An uplink goes to the sensor that has its DevEUI and port. Any other event, and an uplink that
    no sensor can use, is acknowledged as `ignored`.
    """
    _require_json(request, "Set the webhook's format to JSON.")
    event = await read_json(request, ThingsStackEvent)
    device, uplink = event.end_device_ids, event.uplink_message
    if uplink is None:
        return ignored("The event is not an uplink message.")
    session = uplink.session_key_id or device.dev_addr
    # A simulated uplink has no counter, so nothing tells the next one from a copy.
    simulated = event.simulated or not (session or uplink.f_cnt)
    arrival = Arrival(
        dev_eui=device.dev_eui,
        f_port=uplink.f_port,
        f_cnt=uplink.f_cnt,
        payload=uplink.frm_payload,
        encrypted=bool(uplink.app_s_key),
        received_at=uplink.received_at or event.received_at,
        identity=secrets.token_hex(16) if simulated else f"{session} {uplink.f_cnt}",
    )
    return await accept(caller, arrival)


@router.post("/chirpstack", openapi_extra=json_body(ChirpStackUplink))
@allows("submit", sensor=IN_BODY)
async def receive_chirpstack_event(
    request: Request,
    caller: Caller,
    event: Annotated[str, Query(description="The kind of event, which ChirpStack adds.")] = "up",
) -> Acknowledgement:
    """Take an event of ChirpStack 4's HTTP integration.

    An uplink goes to the sensor that has its DevEUI and port. Any other event, and an uplink that
    no sensor can use, is acknowledged as `ignored`.
    """
    if event != "up":
        return ignored("The event is not an uplink.")
    _require_json(request, "Set the integration's payload encoding to JSON.")
    uplink = await read_json(request, ChirpStackUplink)
    arrival = Arrival(
        dev_eui=uplink.device_info.dev_eui,
        f_port=uplink.f_port,
        f_cnt=uplink.f_cnt,
        payload=uplink.data,
        encrypted=bool(uplink.join_server_context),
        received_at=uplink.time,
        identity=uplink.deduplication_id or f"{uplink.dev_addr} {uplink.f_cnt}",
    )
    return await accept(caller, arrival)


def _require_json(request: Request, advice: str) -> None:
    if request.headers.get("content-type", "").startswith("application/octet-stream"):
        raise RefusalError(415, f"The body is Protocol Buffers. {advice}")
