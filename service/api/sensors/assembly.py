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
from service.api.sensors.limits import PACKET_BYTES, count_packets, gather_packets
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
) -> tuple[str, bool]:
    """The id of their job once they are durable, and whether it is known to hold no other packets.

    The origin's time is their earliest frame's.
    """
    layout = Packets(intake.sensor)
    counters, are_whole = await _checked(caller, intake, layout, data)
    _, earliest = min(zip(unwrap(counters), counters, strict=True))
    # A gateway that posts several packets at once has done the waiting for the radio itself.
    is_from_radio = origin.uplink is not None or len(data) == layout.packet_bytes
    put = partial(
        _assemblies(caller.backend).put,
        caller.name,
        packet_bytes=layout.packet_bytes,
        per_frame=layout.per_frame,
        are_whole=are_whole,
        wait_seconds=intake.sensor.packet_wait_seconds,
        is_from_radio=is_from_radio,
        origin=None if origin.time is None else FrameTime(earliest, origin.time),
        idempotency=idempotency,
    )
    job_id, whole = await put(intake.incoming(data, len(counters), counters, origin))
    if idempotency.replayed and not idempotency.token and await _is_deleted(caller, job_id):
        held = intake.incoming(data, len(counters), counters, origin)
        job_id, whole = await put(held, deleted_job=job_id)
    is_own = False
    with suppress(UnavailableError, LimitError, StaleError):  # they are safe, and will fall due
        for id in whole:
            submitted = await _release(caller.backend, id, only_if_whole=True)
            if id == job_id and submitted:
                is_among = partial(_is_among, submitted, data, layout.packet_bytes)
                is_own = await compute(len(submitted) + len(data), is_among)
    return job_id, is_own


async def _checked(
    caller: Tenant, intake: Intake, layout: Packets, data: bytes
) -> tuple[list[int], bool]:
    """The frames' counters, and whether all are whole. Any fault is raised now, to the sender."""
    settings, cost = caller.settings, _COST_OF_A_BYTE * len(data)
    caller.reserve(PACKET_BYTES * count_packets(intake.version.wire, len(data), settings))
    channels = intake.sensor.channel_count
    frames = await compute(cost, lambda: gather_packets(layout, channels, data, settings))
    await intake.check(caller, len(frames))
    await compute(len(frames) * channels * intake.sensor.code_count, lambda: layout.check(frames))
    are_whole = all(len(frame) == layout.per_frame for frame in frames)
    return [frame.counter for frame in frames], are_whole


def _is_among(some: bytes, others: bytes, size: int) -> bool:
    known = {others[start : start + size] for start in range(0, len(others), size)}
    return all(some[start : start + size] in known for start in range(0, len(some), size))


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


async def _release(backend: Backend, id: str, *, only_if_whole: bool) -> bytes:
    """The packets that it has submitted, if any."""
    assemblies = _assemblies(backend)
    if (assembly := await assemblies.read(id)) is None:
        await assemblies.settle(id)
        return b""
    owner = Tenant(assembly.tenant, backend, lambda size: None)
    try:
        intake = await _intake_of(owner, assembly)
        layout = Packets(intake.sensor)
        cost = _COST_OF_A_BYTE * layout.packet_bytes * len(assembly.packets)
        frames, revised = await compute(cost, lambda: _frames(layout, assembly))
        if only_if_whole and any(len(frame) < layout.per_frame for frame in frames):
            return b""
        usable = layout.decodable(frames)
        if not usable and (left := LATE_SECONDS - assembly.silent_ms / 1000) > 0:
            await assemblies.postpone(assembly, left)
            return b""
        if not await assemblies.close(assembly):
            return b""
        if not usable:
            raise InputError("Too few of a frame's packets came to tell its mean and its norm.")
        await intake.check(owner, len(usable))
        origin = Origin(
            _time_of(usable[0], assembly.origin, intake), assembly.received, assembly.uplink
        )
        data = b"".join(packet.data for frame in usable for packet in frame.packets)
        incoming = replace(
            intake.incoming(data, len(usable), [frame.counter for frame in usable], origin),
            id=id,
            revised=[f.counter for f in usable if revised and not revised.isdisjoint(f.packets)],
            assembled=True,
            as_sent=assembly.stream is None,  # an earlier release stored no packets as they came
        )
        await owner.jobs.submit(incoming)
    except (InputError, NeverFitsError, NotFoundError) as error:
        # Too few came, the sensor is deleted or corrected, or a limit was lowered.
        await assemblies.settle(id, "packets_lost", str(error))
        return b""
    await assemblies.settle(id)
    return data


def _frames(layout: Packets, assembly: Assembly) -> tuple[list[PartialFrame], set[Packet]]:
    """The frames that this job has a packet of, and the packets that earlier jobs decoded."""
    if not assembly.packets:
        return [], set()
    data, is_own = assembly.as_arrived()
    parsed = list(layout.split(data))
    last = {packet.counter: place for place, packet in enumerate(parsed) if is_own[place]}
    # A later job's packets are left to it, so that a second attempt finds the same frames.
    places = [place for place, packet in enumerate(parsed) if place <= last.get(packet.counter, -1)]
    earlier = [parsed[place] for place in places if not is_own[place]]
    frames, others = layout.gather(parsed[place] for place in places), set(earlier)
    decoded = {
        packet for frame in layout.gather(earlier) if frame.scales for packet in frame.packets
    }
    return [frame for frame in frames if not others.issuperset(frame.packets)], decoded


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
