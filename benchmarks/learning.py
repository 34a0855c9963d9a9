"""How near a learning sensor, sent one frame at a time, comes to one job of all its frames.

    python -m benchmarks.learning [--data DIR]

Frames are cut and measured as in docs/figures.md. Everything goes through `qcs serve`.
"""

import numpy as np

from benchmarks.command import command, header, row, section
from benchmarks.signals import RECORDING_PROBLEM, recordings
from benchmarks.subject import serving
from qcs_client import Service
from qcs_core import score
from qcs_core.arrays import Floats

LAST = 16
SENSING = RECORDING_PROBLEM.sensing.model_dump(include={"kind", "seed", "m", "n"})


def snr_db(qcs: Service, frames: Floats, *, jobs: int, learn: bool) -> Floats:
    """Each frame's SNR when a new sensor sends the frames as so many jobs."""
    sensor = qcs.create_sensor(sensing=SENSING, learn=learn)
    packed = np.packbits(frames @ qcs.seeded_matrix(**SENSING).T >= 0, axis=1)
    ids = [qcs.submit_frames(sensor.id, part) for part in np.array_split(packed, jobs)]
    recovered = np.concatenate([qcs.wait(id).signals for id in ids])
    return np.array([score(*pair).snr_db for pair in zip(recovered, frames, strict=True)])


def main() -> None:
    args = command(__doc__, data=True).parse_args()
    with section(args, "learning", __doc__):
        print(f"Mean SNR in dB of the last {LAST} frames, or of the later half if that is fewer.")
        ways = "One frame per job", "The same with `learn`", "All in one job"
        header("Recording", "Frames", *ways, "`learn` minus one job", "The same over all frames")
        with serving(workers=1) as subject, Service(subject.url, trust_env=False) as qcs:
            for name, (_, frames) in recordings(args.data, quick=args.quick).items():
                last = min(LAST, len(frames) // 2)
                alone = snr_db(qcs, frames[-last:], jobs=last, learn=False)
                learning = snr_db(qcs, frames, jobs=len(frames), learn=True)
                together = snr_db(qcs, frames, jobs=1, learn=False)
                means = [values[-last:].mean() for values in (alone, learning, together)]
                gaps = learning - together
                row(name, len(frames), *means, f"{gaps[-last:].mean():+.1f}", f"{gaps.mean():+.1f}")


if __name__ == "__main__":
    main()
