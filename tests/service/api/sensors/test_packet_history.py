import base64

import numpy as np
import pytest

from qcs_core import read_frames, recover
from tests.support.history import N, at
from tests.support.sensors import WAVE_SENSING, packets_of, waves

SIGNALS = 5 * waves(6) + 2
PACKETS = {"sensing": WAVE_SENSING | {"m": 512}, "packet_bytes": 16}  # 8 to a frame


@pytest.fixture
def site(shared_site):
    return shared_site


def test_a_lossy_link_leaves_no_gap_and_a_late_packet_improves_its_frame(site):
    sensor = site.sensor(**PACKETS, packet_wait_seconds=0.2)
    packets = packets_of(sensor, SIGNALS, counters=range(65_533, 65_539))
    order = np.random.default_rng(0).permutation(len(packets)).tolist()
    for index in sorted(order[12:], key=lambda index: index + 10 * (order.index(index) % 2)):
        site.post(sensor, [packets[index]], seconds=2 * (index // 8))
    site.settle(sensor)
    before = site.samples(sensor, start=at(0), end=at(12)).reshape(6, N)

    site.post(sensor, [packets[index] for index in order[:12] if index // 8 == 2])
    site.settle(sensor)

    after = site.samples(sensor).reshape(6, N)
    assert np.linalg.norm(before - SIGNALS, axis=1).max() < 1
    whole = read_frames(sensor, b"".join(packets[16:24]))
    [frame] = recover(whole.problem, whole.frames).frames
    np.testing.assert_allclose(after[2], frame.signal, atol=1e-3)
    assert np.flatnonzero((after != before).any(axis=1)).tolist() == [2]
    health = site.health(sensor)
    assert [health[f"frames_{name}"] for name in ("received", "lost", "repeated")] == [6, 0, 0]


def test_the_time_of_shuffled_packets_is_that_of_their_earliest_frame(site):
    sensor = site.sensor(**PACKETS, packet_wait_seconds=0)
    packets = packets_of(sensor, SIGNALS[:3])
    site.post(sensor, packets[7:][::-1], seconds=10)  # of the first frame, too little to decode
    site.settle(sensor)
    samples = site.samples(sensor, start=at(12), end=at(16))
    assert np.linalg.norm(samples[:, 0] - SIGNALS[1:3].ravel()) < 1


def test_a_frame_is_timed_by_its_first_uplink(site):
    sensor = site.sensor(**PACKETS, dev_eui="1" * 16, packet_wait_seconds=60)
    for count, packet in enumerate(packets_of(sensor, SIGNALS[0])):
        uplink = {"deviceInfo": {"devEui": "1" * 16}, "fCnt": count, "time": at(100 + count)}
        data = base64.b64encode(packet).decode()
        site.http.post("/v1/lorawan/chirpstack", json=uplink | {"fPort": 1, "data": data})
    site.settle(sensor)
    samples = site.samples(sensor, start=at(98), end=at(100))
    assert np.linalg.norm(samples[:, 0] - SIGNALS[0]) < 1
