"""What lost packets cost, when long frames span them and when each packet is a frame.

    python -m benchmarks.packets [--data DIR] [--only NAME]

Every sensor sends 51-byte packets, with about one bit of codes for each sample. Which are lost is
drawn at random. The SNR is that of the whole signal, with its mean in the place of a gap.
"""

from typing import Any

import numpy as np

from benchmarks.command import command, header, row, section
from benchmarks.signals import raw_recordings
from qcs_core import read_frames, recover, write_frames
from qcs_core.arrays import Floats

PACKET_BYTES, LONG, SAMPLES = 51, 4096, 8 * 4096
LOSSES = (0, 0.25, 0.5)


def sensor(n: int, bits: int, **fields: Any) -> dict[str, Any]:
    return {
        "sensing": {"kind": "hadamard", "seed": 7, "m": n // bits, "n": n},
        "quantizer": {"kind": "lloyd_max", "bits": bits} if bits > 1 else {"kind": "sign"},
        "header": ["counter", "mean", "norm"],
        **fields,
    }


SENSORS = {
    "12 packets a frame, 4-bit codes": sensor(LONG, 4, packet_bytes=PACKET_BYTES),
    "12 packets a frame, signs": sensor(LONG, 1, packet_bytes=PACKET_BYTES),
    "A frame in each packet, 4-bit codes": sensor(8 * (PACKET_BYTES - 10), 4),
}


def through_link(sensor: dict[str, Any], samples: Floats, loss: float, seed: int) -> Floats:
    """The SNR in dB, and the share of the samples that are in a gap."""
    n = sensor["sensing"]["n"]
    frames = samples[: len(samples) // n * n].reshape(-1, n)
    packets = np.frombuffer(write_frames(sensor, frames), np.uint8).reshape(-1, PACKET_BYTES)
    arrived = np.random.default_rng(seed).permutation(packets)[round(loss * len(packets)) :]
    read = read_frames(sensor, arrived.tobytes())
    recovered = np.full(frames.shape, frames.mean())
    recovered[read.counters] = [frame.signal for frame in recover(read.problem, read.frames).frames]
    snr = 20 * np.log10(frames.std() / np.sqrt(np.mean((recovered - frames) ** 2)))
    return np.array([snr, 1 - len(read.frames) / len(frames)])


def main() -> None:
    parser = command(__doc__, data=True)
    parser.add_argument("--only", metavar="NAME", nargs="+", help="the recordings to take")
    args = parser.parse_args()
    seeds, length = (1, LONG) if args.quick else (3, SAMPLES)
    with section(args, "packets", __doc__):
        print(f"Up to {length} samples of each recording's second half; the mean of {seeds} links.")
        header(
            "Recording",
            "Sensor",
            "SNR with no loss, dB",
            *(
                f"{text} {loss:.0%} lost"
                for loss in LOSSES[1:]
                for text in ("SNR with", "Gaps with")
            ),
        )
        for name, recording in raw_recordings(args.data).items():
            samples = recording[len(recording) // 2 :][:length].astype(float)
            if len(samples) < LONG or name not in (args.only or [name]):
                continue
            for label, definition in SENSORS.items():
                cells: list[object] = [through_link(definition, samples, 0, 0)[0]]
                for loss in LOSSES[1:]:
                    links = [through_link(definition, samples, loss, seed) for seed in range(seeds)]
                    snr, gaps = np.mean(links, axis=0)
                    cells += [snr, f"{gaps:.0%}"]
                row(name, label, *cells)


if __name__ == "__main__":
    main()
