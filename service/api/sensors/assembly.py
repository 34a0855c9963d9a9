"""From a sensor's packets to jobs.

A frame's first packet creates a held job, which collects the rest. When its frames are whole, or no
packet has come for a while, they are submitted under that job's id. Every step is safe to repeat,
and any API process takes up what another left half done.
"""

import asyncio
from contextlib import suppress
from dataclasses import replace
from functools import partial

import structlog

from qcs_core import InputError
from qcs_core.frames.counters import steps_between, unwrap
from qcs_core.frames.packets import Packet, Packets, PartialFrame
from service.api.sensors.intake import Intake, Origin, intake_of
from service.api.sensors.schemas import DEFAULT_PACKET_WAIT_SECONDS
from service.http.bodies import compute
from service.http.caller import Tenant
from workers.errors import LimitError, NeverFitsError, NotFoundError, StaleError, UnavailableError
from workers.store.backend import Backend
from workers.store.connection.idempotency import Idempotency
from workers.store.sensors.assemblies import LATE_SECONDS, Assemblies, Assembly, FrameTime

_POLL_SECONDS = 0.25
_COST_OF_A_BYTE = 8  # in the units of `compute`: a byte holds up to 8 codes

log = structlog.get_logger()


async def accept_packets(
    caller: Tenant, intake: Intake, data: bytes, origin: Origin, idempotency: Idempotency
) -> str:
    """The id of their job, once they are durable. The origin's time is their earliest frame's."""
    layout, sensor = Packets(intake.sensor), intake.sensor
    cost = _COST_OF_A_BYTE * len(data)
    packets = await compute(cost, lambda: layout.split(data))
    frames = await compute(cost, lambda: layout.gather(packets))
    # Whatever is wrong with them is refused now, while the sender can still be told.
    await intake.check(caller, len(frames))
    await compute(cost, lambda: layout.measurements(frames))
    counters = [frame.counter for frame in frames]
    _, earliest = min(zip(unwrap(counters), counters, strict=True))
    wait_seconds = sensor.packet_wait_seconds
    put = partial(
        _assemblies(caller.backend).put,
        caller.name,
        [packet.data for packet in packets],
        per_frame=layout.per_frame,
        wait_seconds=DEFAULT_PACKET_WAIT_SECONDS if wait_seconds is None else wait_seconds,
        origin=None if origin.time is None else FrameTime(earliest, origin.time),
        idempotency=idempotency,
    )
    job_id, whole = await put(intake.incoming(data, len(frames), counters, origin))
    if idempotency.replayed and not idempotency.token and await _is_deleted(caller, job_id):
        held = intake.incoming(data, len(frames), counters, origin)
        job_id, whole = await put(held, deleted_job=job_id)
    with suppress(UnavailableError, LimitError, StaleError):  # they are safe, and will fall due
        for id in whole:
            await _release(caller.backend, id, only_if_whole=True)
    return job_id


async def _is_deleted(caller: Tenant, job_id: str) -> bool:
    try:
        await caller.jobs.get(job_id, None)
    except NotFoundError:
        return True
    return False


async def release_forever(backend: Backend) -> None:
    """Submit the frames that have waited long enough for their missing packets."""
    while True:
        due: list[str] = []
        with suppress(UnavailableError):  # requests and /readyz report the outage
            due = await _assemblies(backend).take_due()
        for id in due:
            try:
                await _release(backend, id, only_if_whole=False)
            except (UnavailableError, LimitError, StaleError):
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
        intake = await _intake_of(owner, assembly)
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
        await intake.check(owner, len(usable))
        origin = Origin(
            _time_of(usable[0], assembly.origin, intake), assembly.received, assembly.uplink
        )
        data = b"".join(packet.data for frame in usable for packet in frame.packets)
        incoming = replace(
            intake.incoming(data, len(usable), [frame.counter for frame in usable], origin),
            id=id,
            revised=[frame.counter for frame in usable if not revised.isdisjoint(frame.packets)],
            assembled=True,
            as_sent=assembly.stream is None,  # an earlier release stored no packets as they came
        )
        await owner.jobs.submit(incoming)
    except (InputError, NeverFitsError, NotFoundError) as error:
        # The sensor is deleted or corrected, or a limit was lowered.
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


async def _intake_of(owner: Tenant, assembly: Assembly) -> Intake:
    """With the version under which its first packet came, after any corrections."""
    record = await owner.sensors.get(assembly.sensor_id)
    if (assembly.stream or assembly.sensor_id).partition(".")[0] != record.key:
        raise NotFoundError("sensor", assembly.sensor_id)  # another has its id now
    intake = await intake_of(owner, record)
    if assembly.sensor_version == record.version:
        return intake
    received = assembly.received or 1000 * assembly.created_at
    version = (await owner.sensors.versions(record)).explaining(assembly.sensor_version, received)
    return Intake.of(record, version, intake.current)


def _time_of(frame: PartialFrame, known: FrameTime | None, intake: Intake) -> float | None:
    if known is None or (rate := intake.sensor.sample_rate) is None:
        return None
    return known.time + steps_between(known.counter, frame.counter) * intake.sensor.shape[1] / rate


def _assemblies(backend: Backend) -> Assemblies:
    return Assemblies(backend.store, backend.settings)
