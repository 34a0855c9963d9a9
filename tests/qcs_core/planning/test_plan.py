import json

import numpy as np
import pytest
from scipy.fft import idct

from qcs_core import InputError, plan, read_frames, recover, write_frames
from qcs_core.files import Recording
from qcs_core.planning.trials import Trial, cheapest, narrow
from tests.support.jobs import sparse_signals
from tests.support.sensors import HEADER, mean_snr

FRAMES = 5 * idct(sparse_signals(4, n=128, k=4), norm="ortho")
FRAMES -= FRAMES.mean(axis=1, keepdims=True)
METHOD = {"solver": {"name": "gamp"}, "basis": {"kind": "dct"}}


def test_the_planned_sensor_sends_those_bytes_and_gives_that_snr():
    shares = []
    found = plan(
        FRAMES.ravel(), n=128, snr_db=26, sensor=METHOD, bits=[1, 3], progress=shares.append
    )

    sensor = json.loads(json.dumps(found.sensor))
    data = write_frames(sensor, FRAMES)
    read = read_frames(sensor, data)
    snr = mean_snr([frame.signal for frame in recover(read.problem, read.frames).frames], FRAMES)
    assert len(data) == 4 * found.chosen.frame_bytes
    assert snr == pytest.approx(found.chosen.snr_db, abs=0.1)
    assert snr >= 26
    assert all(t.snr_db < 26 for t in found.trials if t.frame_bytes < found.chosen.frame_bytes)
    assert 0 <= min(shares) < max(shares) <= 1


def test_a_stored_sensor_keeps_all_but_its_m_and_its_quantizer():
    sensing = {"kind": "rademacher", "seed": 3, "m": 9, "n": 128}
    kept = {"name": "pump", "header": HEADER, "bit_order": "lsb"}
    stored = METHOD | kept | {"sensing": sensing, "id": "sensor_1", "frame_bytes": 12}

    found = plan(np.append(FRAMES, [1, 2]), sensor=stored, snr_db=5, bits=[2], frame_bytes=[51])

    assert found.sensor["sensing"] == sensing | {"m": 8 * (51 - 10) // 2}
    assert found.sensor["quantizer"]["bits"] == 2
    assert found.sensor.items() >= kept.items()
    assert "last 2 samples" in found.notes[0]


def test_an_image_is_one_frame_and_no_snr_chooses_nothing():
    image = np.add.outer(np.arange(8.0), np.arange(16.0))
    shaped = METHOD | {"basis": {"kind": "dct", "shape": [8, 16]}}
    for recording, sensor in ((Recording(image, is_image=True), METHOD), (image, shaped)):
        found = plan(recording, sensor=sensor, bits=np.array([1]), budgets=np.array([1.0]))
        assert (found.n, found.frame_count, found.chosen, found.sensor) == (128, 1, None, None)
        assert found.trials[0].sensor["basis"]["shape"] == [8, 16]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bits": [9]}, "bits"),
        ({"bits": []}, "bits"),
        ({"budgets": [0]}, "budgets"),
        ({"frame_bytes": [8]}, "header of 8 bytes"),
        ({"snr_db": float("nan")}, "snr_db"),
        ({"max_frames": 0}, "max_frames"),
        ({"n": 100}, "128 samples, but n is 100"),
        ({"sensor": {"heder": []}}, "heder"),
        ({"sensor": {"sensing": {"kind": "uploaded", "matrix_id": "x"}}}, "seeded"),
    ],
)
def test_a_mistake_is_named_before_any_work(options, words):
    with pytest.raises(InputError, match=words):
        plan(FRAMES, progress=pytest.fail, **options)


def test_the_search_tries_the_depths_between_the_best_at_either_end():
    trials = []

    def attempt(bits, size):
        best = 2 if size <= 40 else 3 if size < 72 else 4
        snr = size / 2 - 10 * abs(bits - best)
        trials.append(
            Trial(bits=bits, m=8, frame_bytes=size, snr_db=snr, worst_snr_db=snr, sensor={})
        )
        return trials[-1]

    narrow([attempt(bits, size) for size in (40, 72) for bits in (1, 2, 3, 4)], 28, attempt)

    found = cheapest(trials, 28)
    assert (found.frame_bytes, found.bits) == (56, 3)
