"""What decoding again gains for a sensor whose short frames were posted one at a time.

Each recording's last 128 frames of n = 128 samples are sent as 128 signs each, with a counter, the
mean and the norm. The SNR is that of the whole signal about its mean, as the history returns it.
"""

import io

import numpy as np

from benchmarks.command import command, header, row, section
from benchmarks.signals import raw_recordings
from benchmarks.subject import Subject, serving
from qcs_core import encode
from qcs_core.arrays import Floats
from qcs_core.frames.framing import Framing
from qcs_core.frames.measurements import Measurements
from qcs_core.frames.sensor import SensorDefinition

N, FRAMES = 128, 128
SENDS = {
    "sensing": {"kind": "gaussian", "seed": 7, "m": N, "n": N},
    "header": ["counter", "mean", "norm"],
}
WAIT = {"Prefer": "wait=60"}


def before_and_after(subject: Subject, samples: Floats, *, learn: bool) -> tuple[float, float]:
    http, sensor = subject.http, SensorDefinition.model_validate(SENDS)
    created = http.post("/v1/sensors", json=SENDS | {"sample_rate": N, "learn": learn})
    path = f"/v1/sensors/{created.raise_for_status().json()['id']}"
    frames = encode(sensor, samples.reshape(-1, N), normalize=True)
    for counter, frame in enumerate(frames):
        data = Framing(sensor).write(Measurements.from_frames(sensor, [frame]), [counter])
        time = {} if counter else {"time": "2026-01-01T00:00:00Z"}
        http.post(f"{path}/frames", content=data, params=time, headers=WAIT).raise_for_status()

    def snr_db() -> float:
        answer = http.get(f"{path}/signal", params={"format": "npy"}).raise_for_status()
        error = np.load(io.BytesIO(answer.content)).ravel() - samples
        return float(10 * np.log10(samples.var() / np.mean(error**2)))

    before = snr_db()
    http.post(f"{path}/redecode").raise_for_status()
    subject.drain()
    return before, snr_db()


def main() -> None:
    args = command(__doc__, data=True).parse_args()
    recordings = list(raw_recordings(args.data).items())[: 1 if args.quick else None]
    with serving(workers=1) as subject, section(args, "redecode", __doc__):
        columns = "Posted singly, dB", "Decoded again, dB", "Gain, dB"
        header("Recording", *columns, *(f"A learning sensor: {name}" for name in columns))
        for name, samples in recordings:
            count = min(16 if args.quick else FRAMES, len(samples) // N)
            samples = samples[-count * N :].astype(float)
            pairs = [before_and_after(subject, samples, learn=learn) for learn in (False, True)]
            row(name, *(figure for old, new in pairs for figure in (old, new, new - old)))


if __name__ == "__main__":
    main()
