"""The sensors that a plan may choose from, within the user's limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field

from qcs_core.errors import InputError
from qcs_core.frames import simulation
from qcs_core.frames.cutting import DEFAULT_FRAME_LENGTH
from qcs_core.frames.sensor import SensorDefinition
from qcs_core.model import Model
from qcs_core.planning.chip import ram_bytes
from qcs_core.planning.excerpts import Source
from qcs_core.planning.link import Link
from qcs_core.planning.lorawan import Radio
from qcs_core.quantizers import Bits

BUDGETS = (0.25, 0.5, 1, 2, 4)

# Longer frames add little. The second bound is for a user who has stated what the chip can take.
_LONGEST, _LONGEST_IF_LIMITED = 4096, 16384
_LONGEST_DENSE = 2048  # a matrix that is not a fast transform takes n times m operations
_SHORTEST, _HALVINGS = 16, 4
# A recording should give the first number of blocks. A short one need only give the second.
_BLOCKS, _FEWEST_BLOCKS = 12, 4


class Options(Model):
    snr_db: float | None
    n: int | None = Field(ge=1)
    bits: list[Bits] | None = Field(min_length=1)
    budgets: list[Annotated[float, Field(gt=0, le=64)]] | None = Field(min_length=1)
    frame_bytes: list[int] | None = Field(min_length=1)
    latency: float | None = Field(gt=0)
    ram: int | None = Field(gt=0)
    sample_bits: Literal[16, 32]
    loss: float = Field(ge=0, lt=1)
    region: str | None
    data_rate: int | None
    duty_cycle: float | None = Field(gt=0, le=1)
    interval: float | None = Field(gt=0)
    calibrate: bool
    max_frames: int | None = Field(ge=1)


class Matrix(NamedTuple):
    kind: str
    rounds: int = 1


# From the cheapest for a chip to the dearest. One round of Hadamard would save next to nothing,
# and fails on a few spikes.
_MATRICES = (Matrix("hadamard", 2), Matrix("rademacher"), Matrix("gaussian"))


@dataclass(frozen=True)
class Candidates:
    base: SensorDefinition
    """Whatever all of them share."""
    matrix: Matrix | None
    """If the user has chosen it."""
    link: Link
    radio: Radio | None
    options: Options

    def definition(
        self, n: int, matrix: Matrix, size: int, bits: int, deviation: float = 1
    ) -> SensorDefinition:
        """`deviation` is that of the products."""
        sensing = self.base.sensing.model_dump(include={"seed"}) | simulation.seeded_fields(*matrix)
        changes: dict[str, Any] = {
            "sensing": sensing | {"m": self.link.measurements(size, bits), "n": n},
            "quantizer": simulation.default_quantizer(bits, deviation),
        }
        stated = {name: getattr(self.base, name) for name in self.base.model_fields_set}
        return SensorDefinition.of(stated | changes)

    def depths(self) -> list[int]:
        solver, bits = self.base.solver, self.options.bits
        if not solver.about.signs_only:
            return sorted(set(bits or range(1, 9)))
        if bits is None or max(bits) > 1:
            raise InputError(f"{solver.name} takes signs only, so it needs bits=[1].")
        return [1]

    def sizes(self, n: int) -> list[int]:
        link, exact = self.link, self.options.frame_bytes
        if exact is None:
            return sorted({link.size_for(budget, n) for budget in self.options.budgets or BUDGETS})
        if link.size_within(min(exact)) < link.smallest:
            fault = f"leaves no room after a header of {link.frame_bytes(0)} bytes"
            if link.packet_bytes:
                fault = f"is less than the {link.frame_bytes(link.smallest)} of the fewest packets"
            raise InputError(f"frame_bytes=[{min(exact)}] {fault}.")
        return sorted(set(map(link.size_within, exact)))

    def frame_interval(self, n: int) -> float | None:
        """The seconds from one frame's start to the next's, if that is known."""
        rate = self.base.sample_rate
        return self.options.interval or (n / rate if rate else None)

    def send_seconds(self, size: int) -> float | None:
        link, radio = self.link, self.radio
        return radio.send_seconds(link.frame_bytes(size), link.packet_bytes) if radio else None

    def largest_allowed(self, n: int) -> int | None:
        """The largest size that the radio keeps up with, unless the user listed the sizes."""
        options, each, interval = self.options, self.send_seconds(1), self.frame_interval(n)
        if options.budgets or options.frame_bytes or each is None or interval is None:
            return None
        size = int(interval / each)
        return size if self.link.smallest <= size < self.sizes(n)[-1] else None

    def matrices(self, n: int) -> list[Matrix]:
        """Those that fit the chip with frames of n samples, the cheapest for it first."""
        ram = self.options.ram
        return [each for each in self._matrices(n) if ram is None or self._ram(n, each) <= ram]

    def longest(self, source: Source) -> tuple[int, bool]:
        """The longest frame to try, and whether the recording is what keeps it that short."""
        options = self.options
        allowed = _LONGEST_IF_LIMITED if options.latency or options.ram else _LONGEST
        if options.frame_bytes is not None:
            allowed = DEFAULT_FRAME_LENGTH
        elif self.matrix and self.matrix.kind != "hadamard":
            allowed = _LONGEST_DENSE
        if (in_time := self._samples_in_time()) is not None and in_time < allowed:
            # A multiple of a power of two can be halved.
            allowed = max(2, in_time - in_time % 2 ** min(_HALVINGS, in_time.bit_length() // 2))
        while allowed > 2 and not self.matrices(allowed):
            allowed = _power_of_two_below(allowed)
        self.check_fits(allowed)
        if options.frame_bytes is not None:  # they are the bytes of a frame, so its length stays
            return min(allowed, source.cut(None).frames.shape[2]), False

        runs, n = source.runs, allowed
        while n > _SHORTEST:
            blocks = int((runs // n).sum())
            enough = _BLOCKS if n > DEFAULT_FRAME_LENGTH else _FEWEST_BLOCKS
            if blocks >= enough and 2 * blocks * n >= runs.sum():
                break
            n = _power_of_two_below(n)
        n = max(2, min(n, int(runs.max())))
        return n, n < min(allowed, _LONGEST)

    def lengths(self, longest: int) -> Sequence[int]:
        """The frames to try, longest first."""
        halves = (longest >> k for k in range(1, _HALVINGS + 1) if longest % 2**k == 0)
        return [longest, *(n for n in halves if n >= _SHORTEST and self.matrices(n))]

    def check_fits(self, n: int) -> None:
        options = self.options
        if (in_time := self._samples_in_time()) is not None and n > in_time:
            seconds = n / (self.base.sample_rate or 1)
            limit, name = min(self._time_limits())
            raise InputError(
                f"A frame of {n} samples takes {seconds:.3g} s, "
                f"which is more than {name}={limit:g}."
            )
        if not self.matrices(n):
            least = min(self._ram(n, matrix) for matrix in self._matrices(n))
            raise InputError(
                f"A frame of {n} samples needs {least} bytes of RAM, "
                f"which is more than ram={options.ram}."
            )

    def _matrices(self, n: int) -> Sequence[Matrix]:
        if self.matrix is not None:
            return [self.matrix]
        return _MATRICES if n <= _LONGEST_DENSE else _MATRICES[:1]

    def _ram(self, n: int, matrix: Matrix) -> int:
        largest = self.definition(n, matrix, self.sizes(n)[-1], 1)
        return ram_bytes(largest, self.options.sample_bits)

    def _time_limits(self) -> list[tuple[float, str]]:
        limits = (self.options.latency, "latency"), (self.options.interval, "interval")
        return [(seconds, name) for seconds, name in limits if seconds is not None]

    def _samples_in_time(self) -> int | None:
        if not (limits := self._time_limits()):
            return None
        (seconds, name), rate = min(limits), self.base.sample_rate
        if rate is None:
            raise InputError(
                f"{name}={seconds:g} is in seconds, but the recording does not tell its sample "
                "rate. Give it as `sample_rate`."
            )
        return int(min(seconds * rate * (1 + 1e-9), 2**62))  # 0.29 s at 100 Hz is 29 samples


def _power_of_two_below(n: int) -> int:
    return 1 << ((n - 1).bit_length() - 1)
