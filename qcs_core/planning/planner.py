"""`plan`: from a recording and a user's limits to a whole sensor."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from pydantic import BaseModel

from qcs_core.decoding.driver import Progress, ignore_progress
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.errors import InputError
from qcs_core.frames import simulation
from qcs_core.frames.cutting import Framed
from qcs_core.frames.sensor import AnySensor, SensorDefinition, checked, sensor_fields
from qcs_core.planning import chip
from qcs_core.planning.candidates import Candidates, Matrix, Options
from qcs_core.planning.comparison import Comparison
from qcs_core.planning.events import WANTED_TONE_DB, SmallestEvents
from qcs_core.planning.excerpts import AnyRecording, Excerpts, Source
from qcs_core.planning.link import Link
from qcs_core.planning.lorawan import Radio
from qcs_core.planning.search import Search
from qcs_core.planning.trials import Trial

HEADER = ("counter", "mean", "norm")
_LEVEL_DB = 1.0  # scores that are closer than this could swap places on another excerpt
_FEW_SAMPLES = 1024
# A frame waits for three of the pauses between its packets, so that two in a row may be lost.
_PAUSES_TO_WAIT, _LONGEST_WAIT_SECONDS = 3, 3600
_TYPICAL_TRIALS = 40  # the progress is two thirds of the way after these many


@dataclass(frozen=True, kw_only=True)
class Outcome(Trial):
    """The best sensor of one size, scored on frames that the search did not use."""

    search_snr_db: float
    """What it gave on the frames that the search did use."""
    ram_bytes: int
    codec_snr_db: float
    """A transform codec on the same samples, with the same bytes and the same loss."""
    protected_codec_snr_db: float
    """The same with an ideal erasure code, whose spare packets are among those bytes."""
    send_seconds: float | None = None
    """With a LoRaWAN region: the least time that its rules allow from one frame to the next."""

    @property
    def better(self) -> Literal["qcs", "codec", "neither"]:
        """Which is ahead by 1 dB or more. The codec may use its erasure code."""
        lead = self.snr_db - self.protected_codec_snr_db
        return "neither" if abs(lead) < _LEVEL_DB else "qcs" if lead > 0 else "codec"


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The best sensor of each size for a recording, and the one to build."""

    n: int
    """Samples per frame."""
    frame_count: int
    """How many of the recording's frames each outcome was scored on."""
    sample_rate: float | None
    """In Hz: the one that was given, or else the recording's."""
    loss: float
    outcomes: list[Outcome]
    """Smallest first."""
    trials: list[Trial]
    """The bit depths that the search tried at those sizes, by `frame_bytes` and then by `bits`."""
    chosen: Outcome | None
    """The smallest that reaches `snr_db`. Without that, the only outcome if there is just one.
    None if the radio cannot keep up with it."""
    prior: Prior | None
    """The calibrated prior that the outcomes were decoded with, if it helped."""
    notes: tuple[str, ...]
    """What was left out of the recording, and what else limits the plan."""
    events: SmallestEvents | None = None
    """The least new tone and impact that the chosen sensor brings back, or else the largest one.
    None for images."""
    radio: Radio | None = None
    interval: float | None = None
    """The seconds from one frame's start to the next's, if that is known."""

    def keeps_up(self, outcome: Outcome) -> bool:
        """Whether the radio may send each frame before the next one is due."""
        return (outcome.send_seconds or 0) <= (self.interval or math.inf)

    @property
    def sensor(self) -> dict[str, Any] | None:
        """The chosen sensor's definition, for `POST /v1/sensors` or `write_frames`."""
        return self.chosen.sensor if self.chosen else None

    @property
    def c_header(self) -> str | None:
        """The same sensor's settings for the C encoder, as the text of a header file."""
        return chip.c_header(self.chosen.sensor) if self.chosen else None


def plan(
    recording: AnyRecording,
    *,
    snr_db: float | None = None,
    sample_rate: float | None = None,
    latency: float | None = None,
    ram: int | None = None,
    sample_bits: int = 16,
    packet_bytes: int | None = None,
    loss: float = 0,
    region: str | None = None,
    data_rate: int | None = None,
    duty_cycle: float | None = None,
    interval: float | None = None,
    n: int | None = None,
    sensor: AnySensor | None = None,
    bits: Sequence[int] | None = None,
    budgets: Sequence[float] | None = None,
    frame_bytes: Sequence[int] | None = None,
    calibrate: bool = True,
    max_frames: int | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Search for the best sensor for a recording, and choose the smallest that reaches `snr_db`.

    The recording is a signal, a frame in each row, what `read_recording` returns, or a dict with
    one of those for each channel. The search chooses the frame's length, the matrix, the bit depth
    and whether to `calibrate` a prior. A frame takes at most `latency` seconds to sample, and the
    encoder at most `ram` bytes with samples of `sample_bits`. The link carries packets of
    `packet_bytes`, or else whole frames, and loses the share `loss` of them.

    With a LoRaWAN `region`, such as "EU868", and a `data_rate`, the chosen sensor keeps to their
    payload size and to the region's `duty_cycle`, or to the share given. Frames follow each other
    without a pause, unless one starts only every `interval` seconds.

    The sizes are `budgets`, in bits of codes per sample, and the search also looks between them.
    `frame_bytes` gives exact sizes instead. `n` and `bits` narrow the search, and so does `sensor`:
    a definition to start from, whole or in part, of which only m and the quantizer are replaced.
    `max_frames` bounds the frames that a sensor is tried on. `progress` is as for `recover`.
    """
    options = checked(
        Options,
        snr_db=snr_db,
        n=n,
        bits=bits,
        budgets=budgets,
        frame_bytes=frame_bytes,
        latency=latency,
        ram=ram,
        sample_bits=sample_bits,
        loss=loss,
        region=region,
        data_rate=data_rate,
        duty_cycle=duty_cycle,
        interval=interval,
        calibrate=calibrate,
        max_frames=max_frames,
    )
    fields = {"header": HEADER} | sensor_fields({} if sensor is None else sensor)
    for name, value in (("sample_rate", sample_rate), ("packet_bytes", packet_bytes)):
        fields |= {} if value is None else {name: value}
    candidates, source = _candidates(recording, fields, options)
    framed, lengths = _frames(candidates, source)
    most = options.max_frames
    excerpts = Excerpts.of(framed.frames, most)

    report = progress or ignore_progress
    search = Search(candidates, excerpts, lambda done: report(-math.expm1(-done / _TYPICAL_TRIALS)))
    search.check(lengths[0])
    design = search.choose(lengths)
    sizes = candidates.sizes(design.n)
    for size in sizes:
        search.best(design, size)
    chosen = sizes[0] if len(sizes) == 1 else None
    if options.snr_db is not None:
        chosen = search.smallest(design, options.snr_db)
        sizes = sorted({*sizes, chosen or sizes[0]})
    if allowed := candidates.largest_allowed(design.n):
        sizes = sorted({*sizes, allowed})

    comparison, outcomes = Comparison(excerpts, candidates.link, candidates.base.basis.shape), {}
    for size in sizes:
        scored, codec = search.score(design, size), comparison.score(design.n, size)
        outcomes[size] = Outcome(
            **vars(_with_packet_wait(scored, candidates, size)),
            search_snr_db=search.best(design, size).snr_db,
            ram_bytes=chip.ram_bytes(SensorDefinition.of(scored.sensor), options.sample_bits),
            codec_snr_db=codec.snr_db,
            protected_codec_snr_db=codec.protected_snr_db,
            send_seconds=candidates.send_seconds(size),
        )
    notes = [*framed.notes, *_caveats(candidates, excerpts, outcomes[sizes[0]])]
    for size, outcome in outcomes.items():
        wanted = outcome.snr_db if options.snr_db is None else options.snr_db
        tempts = options.snr_db is not None and min(outcome.snr_db, outcome.search_snr_db) >= wanted
        may_be_built = size == chosen or (tempts and size < (chosen or math.inf))
        if may_be_built and search.is_fragile(design, size, wanted):
            notes.append(
                f"At {outcome.frame_bytes} bytes there are barely enough measurements, so a frame "
                "may now and then fail outright. A larger size is safer."
            )
    tried = search.events(design, chosen or sizes[-1])
    events = tried.smallest() if tried else None
    if chosen is not None and events is not None and not events.keeps_faint_tones:
        notes.append(
            f"This sensor loses a new tone at {WANTED_TONE_DB} dB, which is a tenth of the "
            "signal's amplitude. If it is to watch for such changes, ask for a higher SNR."
        )
    report(1)
    found = Plan(
        n=design.n,
        frame_count=len(excerpts.score) * lengths[0] // design.n,
        sample_rate=candidates.base.sample_rate,
        loss=options.loss,
        outcomes=list(outcomes.values()),
        trials=search.trials(design, sizes),
        chosen=None if chosen is None else outcomes[chosen],
        prior=search.prior(design),
        notes=tuple(notes),
        events=events,
        radio=candidates.radio,
        interval=candidates.frame_interval(design.n),
    )
    if found.chosen is None or found.keeps_up(found.chosen):
        return found
    return replace(found, chosen=None, notes=(*notes, _too_slow(found, found.chosen)))


def _radio(options: Options) -> Radio | None:
    if options.region is not None:
        return Radio.of(options.region, options.data_rate, options.duty_cycle)
    for name in ("data_rate", "duty_cycle", "interval"):
        if getattr(options, name) is not None:
            raise InputError(f"`{name}` is for LoRaWAN, so it needs a `region`.")
    return None


def _with_packet_wait(trial: Trial, candidates: Candidates, size: int) -> Trial:
    """A device may spread a frame's packets over all the time until the next frame."""
    sending, interval = candidates.send_seconds(size), candidates.frame_interval(trial.n)
    if sending is None or interval is None or not candidates.link.packet_bytes:
        return trial
    pause = max(sending, interval) / (size * candidates.link.channels)
    wait = min(math.ceil(_PAUSES_TO_WAIT * pause), _LONGEST_WAIT_SECONDS)
    return replace(trial, sensor=trial.sensor | {"packet_wait_seconds": wait})


def _too_slow(found: Plan, outcome: Outcome) -> str:
    return (
        f"The sensor of {outcome.frame_bytes} bytes is not chosen: {found.radio} allows such a "
        f"frame only every {math.ceil(outcome.send_seconds or 0):,} s, and one is due every "
        f"{found.interval:,.4g} s."
    )


def _candidates(
    recording: AnyRecording, fields: dict[str, Any], options: Options
) -> tuple[Candidates, Source]:
    radio = _radio(options)
    if radio and not (fields.get("packet_bytes") or options.frame_bytes):
        fields = fields | {"packet_bytes": radio.default_packet_bytes}
    stated: Any = fields.get("sensing", {})
    stated = stated.model_dump() if isinstance(stated, BaseModel) else dict(stated)
    if stated.get("kind") == "uploaded":
        raise InputError("A plan chooses m, so it needs a seeded matrix and not an uploaded one.")
    if "rounds" in stated:
        stated.setdefault("kind", "hadamard")
    # Any size will do for checking the rest of the definition.
    sensing = {"kind": "gaussian", "seed": simulation.DEFAULT_SEED, "n": 2} | stated | {"m": 1}
    fields = fields | {"sensing": sensing}
    base = SensorDefinition.of(fields)

    names = [channel.name for channel in base.channels] if base.channels else None
    source = Source.of(recording, names, base.basis.shape)
    if source.names and not names:
        fields["channels"] = [{"name": name} for name in source.names]
    shape = base.basis.shape or source.image_shape
    fields["basis"] = base.basis.model_copy(update={"shape": shape})
    fields["sample_rate"] = base.sample_rate or source.sample_rate
    base = SensorDefinition.of(fields)

    if radio and base.packet_bytes:
        radio.check_payload(base.packet_bytes, "packet_bytes")
    elif radio and options.frame_bytes:
        radio.check_payload(max(options.frame_bytes), "frame_bytes")
    if radio and base.sample_rate is None:
        raise InputError(
            "The duty cycle depends on the sample rate, which the recording does not tell. "
            "Give it as `sample_rate`."
        )

    n = options.n or stated.get("n") or (math.prod(shape) if shape else None)
    matrix = Matrix(stated["kind"], stated.get("rounds", 1)) if "kind" in stated else None
    link = Link(tuple(base.header), base.channel_count, base.packet_bytes, options.loss)
    return Candidates(base, matrix, link, radio, options.model_copy(update={"n": n})), source


def _frames(candidates: Candidates, source: Source) -> tuple[Framed, Sequence[int]]:
    """The recording in blocks, and the lengths of frame to try on them."""
    options = candidates.options
    if options.n is not None or source.is_framed:
        framed = source.cut(options.n)
        candidates.check_fits(n := framed.frames.shape[2])
        return framed, [n]
    longest, is_short = candidates.longest(source)
    framed = source.cut(longest)
    if is_short:
        text = f"The recording is too short to try frames of more than {longest} samples."
        framed = replace(framed, notes=(*framed.notes, text))
    return framed, [longest] if options.frame_bytes else candidates.lengths(longest)


def _caveats(candidates: Candidates, excerpts: Excerpts, smallest: Outcome) -> list[str]:
    link, notes = candidates.link, []
    if excerpts.search is excerpts.score:
        notes.append("There is only one frame, so the scores are on the frame that was searched.")
    elif len(excerpts.score) * excerpts.score.length <= _FEW_SAMPLES:
        notes.append("Few samples were left to score on, so the figures are rough. Record more.")
    if "norm" not in link.header and smallest.bits == 1:
        notes.append("Signs without the norm tell no amplitude, so only shapes were scored.")
    return notes
