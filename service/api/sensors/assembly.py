"""From a sensor's packets to jobs.

A frame's first packet creates a held job, which collects the rest. When its frames are whole, or no
packet has come for a while, they are submitted under that job's id. Every step is safe to repeat,
and any API process takes up what another left half done.
"""

import asyncio
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import structlog

from qcs_core import InputError
from qcs_core.frames.counters import steps_between, unwrap
from qcs_core.frames.packets import Packet, Packets, PartialFrame
from service.api.jobs.schemas import Uplink
from service.api.jobs.submission import named_blobs
from service.api.sensors.intake import Intake, intake_for
from service.api.sensors.schemas import DEFAULT_PACKET_WAIT_SECONDS
from service.http.bodies import compute
from service.http.caller import Tenant
from workers.errors import LimitError, NeverFitsError, NotFoundError, UnavailableError
from workers.store.assemblies import LATE_SECONDS, Assemblies, Assembly, Origin
from workers.store.backend import Backend
from workers.store.idempotency import Idempotency

_POLL_SECONDS = 0.25
_COST_OF_A_BYTE = 8  # in the units of `compute`: a byte holds up to 8 codes

log = structlog.get_logger()


async def packet_intake(caller: Tenant, sensor_id: str) -> Intake | None:
    """None unless there is such a sensor, and it sends packets."""
    try:
        intake = await intake_for(caller, sensor_id)
    except NotFoundError:  # a retry may still have its answer
        return None
    return intake if intake.sensor.packet_bytes else None


async def accept_packets(
    caller: Tenant,
    intake: Intake,
    data: bytes,
    *,
    idempotency: Idempotency,
    time: datetime | None = None,
    uplink: dict[str, Any] | None = None,
) -> str:
    """The id of their job, once they are durable. `time` is that of their earliest frame."""
    layout, sensor = Packets(intake.sensor), intake.sensor
    cost = _COST_OF_A_BYTE * len(data)
    packets = await compute(cost, lambda: layout.split(data))
    frames = await compute(cost, lambda: layout.gather(packets))
    # Whatever is wrong with them is refused now, while the sender can still be told.
    await intake.check(caller, len(frames))
    measurements = await compute(cost, lambda: layout.measurements(frames))
    counters = [frame.counter for frame in frames]
    held = await intake.submission_of(caller, measurements, counters, time=time, uplink=uplink)

    _, earliest = min(zip(unwrap(counters), counters, strict=True))
    wait_seconds = sensor.packet_wait_seconds
    job_id, whole = await _assemblies(caller.backend).put(
        caller.name,
        [packet.data for packet in packets],
        held,
        per_frame=layout.per_frame,
        wait_seconds=DEFAULT_PACKET_WAIT_SECONDS if wait_seconds is None else wait_seconds,
        origin=Origin(earliest, time.timestamp()) if time else None,
        idempotency=idempotency,
    )
    with suppress(UnavailableError, LimitError):  # the packets are safe, and will fall due
        for id in whole:
            await _release(caller.backend, id, only_if_whole=True)
    return job_id


async def release_forever(backend: Backend) -> None:
    """Submit the frames that have waited long enough for their missing packets."""
    while True:
        due: list[str] = []
        with suppress(UnavailableError):  # requests and /readyz report the outage
            due = await _assemblies(backend).take_due()
        for id in due:
            try:
                await _release(backend, id, only_if_whole=False)
            except (UnavailableError, LimitError):
                pass  # it falls due again
            except Exception:
                log.exception("packets could not be assembled", job_id=id)
        await asyncio.sleep(0 if due else _POLL_SECONDS)


async def _release(backend: Backend, id: str, *, only_if_whole: bool) -> None:
    assemblies = _assemblies(backend)
    if (assembly := await assemblies.read(id)) is None:
        return await assemblies.settle(id)
    owner = Tenant(assembly.tenant, backend, lambda size: None)
    try:
        intake = await intake_for(owner, assembly.sensor_id)
        layout = Packets(intake.sensor)
        cost = _COST_OF_A_BYTE * layout.packet_bytes * len(assembly.packets)
        frames, revised = await compute(cost, lambda: _frames(layout, assembly))
        if only_if_whole and any(len(frame) < layout.per_frame for frame in frames):
            return None
        usable = layout.decodable(frames)
        if not usable and (left := LATE_SECONDS - assembly.silent_ms / 1000) > 0:
            return await assemblies.postpone(assembly, left)
        if not await assemblies.close(assembly):
            return None
        if not usable:
            detail = "Too few of a frame's packets came to tell its mean and its norm."
            return await assemblies.settle(id, "packets_lost", detail)
        submission = await intake.submission_of(
            owner,
            await compute(cost, lambda: layout.measurements(usable)),
            [frame.counter for frame in usable],
            time=_time_of(usable[0], assembly.origin, intake),
            uplink=dict(Uplink.model_validate_json(assembly.uplink)) if assembly.uplink else None,
            revised=[not revised.isdisjoint(frame.packets) for frame in usable],
        )
        with named_blobs():
            await owner.jobs.submit(replace(submission, id=id))
    except (InputError, NeverFitsError, NotFoundError) as error:
        # The sensor is deleted, or a limit was lowered.
        return await assemblies.settle(id, "packets_lost", str(error))
    return await assemblies.settle(id)


def _frames(layout: Packets, assembly: Assembly) -> tuple[list[PartialFrame], set[Packet]]:
    """The frames that this job has a packet of, and the packets that earlier jobs decoded."""
    if not assembly.packets:
        return [], set()
    parsed = layout.split(b"".join(packet.data for packet in assembly.packets))
    is_own = [packet.job_id == assembly.id for packet in assembly.packets]
    last = {packet.counter: place for place, packet in enumerate(parsed) if is_own[place]}
    # A later job's packets are left to it, so that a second attempt finds the same frames.
    places = [place for place, packet in enumerate(parsed) if place <= last.get(packet.counter, -1)]
    own = {parsed[place] for place in places if is_own[place]}
    frames = layout.gather([parsed[place] for place in places])
    before = layout.gather([parsed[place] for place in places if not is_own[place]])
    decoded = {packet for frame in before if frame.scales for packet in frame.packets}
    return [frame for frame in frames if not own.isdisjoint(frame.packets)], decoded


def _time_of(frame: PartialFrame, origin: Origin | None, intake: Intake) -> datetime | None:
    if origin is None or (rate := intake.sensor.sample_rate) is None:
        return None
    samples = steps_between(origin.counter, frame.counter) * intake.sensor.shape[1]
    return datetime.fromtimestamp(origin.time + samples / rate, UTC)


def _assemblies(backend: Backend) -> Assemblies:
    return Assemblies(backend.store, backend.settings)
