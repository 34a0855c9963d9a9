import itertools
import json

import numpy as np
import pytest
from scipy.fft import idct

from qcs_core import InputError, plan, read_frames, recover, write_frames
from qcs_core.files import Recording
from qcs_core.files.recording import Gap
from qcs_core.frames.sensor import SensorDefinition
from qcs_core.planning.excerpts import Excerpts
from qcs_core.planning.link import Link
from qcs_core.planning.search import bisect
from tests.support.jobs import sparse_signals
from tests.support.sensors import HEADER, whole_snr

FRAMES = 5 * idct(sparse_signals(24, n=128, k=4), norm="ortho")
FRAMES -= FRAMES.mean(axis=1, keepdims=True)
METHOD = {"solver": {"name": "gamp"}, "basis": {"kind": "dct"}}
QUICK = {"sensor": METHOD, "bits": [3], "budgets": [1]}


def wave(length, start=0):
    """Sparse in no basis, with a little noise."""
    phase = 2 * np.pi * (start + np.arange(length)) / 23.3
    noise = np.random.default_rng(start).normal(size=length)
    return 100 + sum(np.sin(k * phase + k) / k for k in range(1, 5)) + 0.02 * noise


def received(found, data, count):
    """The frames that these bytes give, with 100 in the place of a lost one."""
    read, frames = read_frames(found.sensor, data), np.full((count, found.n), 100.0)
    result = recover(read.problem, read.frames, prior=found.prior)
    frames[read.counters] = [frame.signal for frame in result.frames]
    return frames


def test_it_finds_the_frames_in_which_a_signal_is_sparse_and_the_least_bytes_for_the_snr():
    shares = []
    found = plan(FRAMES.ravel(), snr_db=26, sensor=METHOD, bits=[1, 3], progress=shares.append)

    assert found.n == 128
    data = write_frames(json.loads(json.dumps(found.sensor)), FRAMES)
    assert len(data) == 24 * found.chosen.frame_bytes
    assert found.sensor["header"] == HEADER
    assert whole_snr(received(found, data, 24), FRAMES) == pytest.approx(found.chosen.snr_db, abs=2)
    assert min(found.chosen.snr_db, found.chosen.search_snr_db) >= 26
    assert found.chosen.frame_bytes < 42
    assert 0 <= min(shares) < max(shares) == 1


def test_a_size_at_which_frames_begin_to_fail_comes_with_a_warning():
    edge, safe = (plan(FRAMES, sensor=METHOD, bits=[4], frame_bytes=[size]) for size in (30, 60))
    assert "barely enough measurements" in edge.notes[0]
    assert safe.notes == ()


def test_a_calibrated_prior_is_used_where_it_helps_and_its_score_holds_on_a_later_recording():
    options = {"n": 256, "budgets": [0.75], "bits": [4], "sensor": {"sensing": {"rounds": 2}}}
    found, without = (plan(wave(4096), calibrate=on, **options) for on in (True, False))
    assert found.chosen.snr_db > without.chosen.snr_db + 1
    assert (found.chosen.calibrated, found.sensor["learn"]) == (True, False)
    assert (without.prior, "calibration" in without.sensor) == (None, False)

    later = wave(8192, start=10_000).reshape(-1, 256)
    frames = received(found, write_frames(found.sensor, later), len(later))
    assert whole_snr(frames, later) == pytest.approx(found.chosen.snr_db, abs=1.5)


def test_exactly_sparse_frames_are_better_off_without_a_prior():
    found = plan(FRAMES, budgets=[2], bits=[4], sensor={"sensing": {"rounds": 2}})
    assert (found.prior, found.sensor["learn"]) == (None, False)
    assert found.chosen.snr_db > 30


def test_the_score_under_loss_is_that_of_a_link_that_drops_packets_at_random():
    sensor = {"sensing": {"rounds": 2}}
    found = plan(wave(4096), n=256, budgets=[2], bits=[4], packet_bytes=20, loss=0.3, sensor=sensor)
    later = wave(600 * 256, start=10_000).reshape(-1, 256)
    packets = np.frombuffer(write_frames(found.sensor, later), np.uint8).reshape(-1, 20)
    assert packets.size == 600 * found.chosen.frame_bytes
    arrived = packets[np.random.default_rng(0).random(len(packets)) >= 0.3]
    snr = whole_snr(received(found, arrived.tobytes(), 600), later)
    assert snr == pytest.approx(found.chosen.snr_db, abs=1.5)
    assert found.chosen.codec_snr_db < -10 * np.log10(0.3) < snr - 5


def test_without_packets_each_lost_frame_is_a_gap():
    found = plan(FRAMES, loss=0.1, sensor=METHOD, bits=[3], budgets=[3])
    assert found.chosen.snr_db == pytest.approx(10, abs=0.2)


@pytest.mark.parametrize("count", [2, 3, 11, 12, 500])
def test_no_block_is_both_searched_and_scored(count):
    blocks = np.random.default_rng(0).normal(size=(count, 2, 64))
    excerpts = Excerpts.of(blocks, None)
    firsts = np.concatenate([one.blocks[:, 0, 0] for one in vars(excerpts).values()])
    assert len(set(firsts)) == len(firsts) > 0.9 * count
    assert min(len(excerpts.search), len(excerpts.score)) >= max(1, count // 6)


@pytest.mark.parametrize(
    ("limits", "longest"),
    [
        ({}, 4096),
        ({"latency": 2.9, "sample_rate": 100}, 288),
        ({"ram": 8000}, 2048),
        ({"ram": 8000, "sample_bits": 32}, 1024),
    ],
)
def test_the_frame_stays_within_the_latency_and_the_ram(limits, longest):
    tones = np.sin(np.pi * (np.arange(65_536)[:, None] + 0.5) * [1 / 16, 5 / 16]).sum(axis=1)
    found = plan(tones, sensor=METHOD, bits=[4], budgets=[0.25], max_frames=1, **limits)
    assert found.frame_count * found.n == longest
    assert found.chosen.ram_bytes <= limits.get("ram", np.inf)


def test_a_chip_with_no_room_for_the_work_array_gets_a_matrix_that_needs_none():
    roomy, tight = (plan(FRAMES, ram=ram, **QUICK) for ram in (2000, 1500))
    assert roomy.sensor["sensing"].items() >= {"kind": "hadamard", "rounds": 2}.items()
    assert tight.sensor["sensing"]["kind"] != "hadamard"
    assert roomy.chosen.ram_bytes - tight.chosen.ram_bytes == 4 * 128


def test_a_size_is_the_most_measurements_that_those_packets_hold():
    headers = (HEADER, ["counter", "norm"], ["counter"])
    for header, packet_bytes, bits in itertools.product(headers, (9, 12, 13, 51), (1, 5, 8)):
        link = Link(tuple(header), 2, packet_bytes, 0)
        for size in range(link.smallest, 7):
            m = link.measurements(size, bits)
            parts = [
                SensorDefinition.of(
                    {
                        "sensing": {"kind": "gaussian", "seed": 1, "m": count, "n": 8},
                        "quantizer": {"kind": "lloyd_max", "bits": bits},
                        "header": header,
                        "packet_bytes": packet_bytes,
                    }
                )
                .packet_layout()
                .parts
                for count in (m, m + 1)
            ]
            assert parts[0] == size < parts[1]


def test_channels_count_alike_whatever_their_units_and_a_dead_one_not_at_all():
    x, y = np.split(FRAMES * np.geomspace(1, 2, 24)[:, None], 2)
    one = plan({"x": x + 1, "y": y + 1}, **QUICK)
    other = plan({"x": 1e6 * (x + 1), "y": y + 1e3, "z": 0 * y}, **QUICK)
    assert other.chosen.snr_db == pytest.approx(one.chosen.snr_db, abs=0.05)
    assert [channel["name"] for channel in other.sensor["channels"]] == ["x", "y", "z"]
    data = write_frames(other.sensor, np.stack([x, y, y], axis=1))
    assert len(data) == 12 * other.chosen.frame_bytes


def test_a_much_broken_recording_gets_frames_that_fit_between_its_gaps():
    gaps = tuple(Gap(before, None) for before in range(100, 3000, 100))
    found = plan(Recording(wave(3000), gaps=gaps, sample_rate=50), **QUICK)
    assert found.n <= 64
    assert found.sensor["sample_rate"] == 50


@pytest.mark.parametrize("length", [2, 5, 20, 100])
def test_a_very_short_recording_gets_a_plan_and_a_note(length):
    found = plan(wave(length), **QUICK)
    assert found.n <= length
    assert "too short" in " ".join(found.notes)
    assert ("only one frame" in " ".join(found.notes)) == (length < 32)


def test_a_signal_that_is_constant_within_the_shorter_frames_gets_a_plan():
    steps = np.repeat(np.random.default_rng(0).normal(size=12), 64)
    assert plan(steps, budgets=[2], bits=[3], sensor={"sensing": {"rounds": 2}}).chosen.snr_db > 20


def test_a_stored_sensor_keeps_all_but_its_m_and_its_quantizer():
    sensing = {"kind": "rademacher", "seed": 3, "m": 9, "n": 128}
    kept = {"name": "pump", "header": HEADER, "bit_order": "lsb"}
    stored = METHOD | kept | {"sensing": sensing, "id": "sensor_1", "frame_bytes": 12}

    found = plan(np.append(FRAMES, [1, 2]), sensor=stored, snr_db=5, bits=[2], frame_bytes=[51])

    assert found.sensor["sensing"] == sensing | {"m": 8 * (51 - 10) // 2}
    assert found.sensor["quantizer"]["bits"] == 2
    assert found.sensor.items() >= kept.items()
    assert "last 2 samples" in found.notes[0]


def test_an_image_is_one_frame_and_several_sizes_with_no_snr_choose_nothing():
    image = np.add.outer(np.arange(8.0), np.arange(16.0))
    shaped = METHOD | {"basis": {"kind": "dct", "shape": [8, 16]}}
    for recording, sensor in ((Recording(image, is_image=True), METHOD), (image, shaped)):
        found = plan(recording, sensor=sensor, bits=np.array([1]), budgets=np.array([1.0, 2.0]))
        assert (found.n, found.frame_count, found.chosen, found.sensor) == (128, 1, None, None)
        assert found.trials[0].sensor["basis"]["shape"] == [8, 16]
        assert "only one frame" in found.notes[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bits": [9]}, "bits"),
        ({"bits": []}, "bits"),
        ({"budgets": [0]}, "budgets"),
        ({"frame_bytes": [10]}, "header of 10 bytes"),
        ({"frame_bytes": [50], "packet_bytes": 51}, "less than the 51"),
        ({"packet_bytes": 8}, "header of 8 bytes"),
        ({"loss": 1}, "loss"),
        ({"latency": 1}, "sample rate"),
        ({"latency": 1, "sample_rate": 100}, "takes 1.28 s"),
        ({"ram": 1000}, "bytes of RAM"),
        ({"snr_db": float("nan")}, "snr_db"),
        ({"max_frames": 0}, "max_frames"),
        ({"n": 100}, "128 samples, but n is 100"),
        ({"sensor": {"heder": []}}, "heder"),
        ({"sensor": {"channels": [{"name": "x"}, {"name": "y"}]}}, "samples x 2 channels"),
        ({"sensor": {"sensing": {"kind": "uploaded", "matrix_id": "x"}}}, "seeded"),
    ],
)
def test_a_mistake_is_named_before_any_work(options, words):
    with pytest.raises(InputError, match=words):
        plan(FRAMES, progress=pytest.fail, **options)


def test_bisection_narrows_a_gap_to_a_sixteenth():
    assert bisect(40, 72, lambda size: size >= 55) == 56
    assert bisect(4, 7, lambda size: size >= 5) == 5


def test_a_steady_tone_gets_a_sensor_with_room_for_a_new_one():
    hum = np.sin(0.2 * np.arange(12 * 512)) + np.random.default_rng(0).normal(0, 0.003, 12 * 512)
    found = plan(hum, snr_db=25, n=512, bits=[6], sensor={"sensing": {"rounds": 2}})
    assert found.events.frame_bytes == found.chosen.frame_bytes < 64
    assert found.events.tone_db <= -20
    assert not any("new tone" in note for note in found.notes)

    frames = hum.reshape(12, 512)
    added = 0.1 * np.sin(np.outer(np.linspace(0.5, 3, 12), np.arange(512)))
    back = received(found, write_frames(found.sensor, frames + added), 12) - frames
    assert np.sum(back * added) / np.sum(added**2) > 0.8


def test_a_sensor_that_loses_a_faint_tone_is_not_chosen_without_saying_so():
    swaying = np.cumsum(np.random.default_rng(0).normal(size=8 * 256))
    found = plan(swaying, n=256, frame_bytes=[18], bits=[1], sensor={"sensing": {"rounds": 2}})
    assert not found.events.keeps_faint_tones
    assert any("loses a new tone at -20 dB" in note for note in found.notes)
