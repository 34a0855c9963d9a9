import numpy as np
import pytest

from qcs_core import read_frames, write_frames

HEADERS = [["counter", "mean", "norm"], ["counter", "norm"], ["counter"]]


@pytest.mark.parametrize("dtype", ["int16", "int32", "float32"])
@pytest.mark.parametrize("kind", ["gaussian", "hadamard"])
def test_each_channel_is_encoded_as_it_would_be_alone(sense, kind, dtype):
    definition = {"sensing": {"kind": kind, "seed": 3, "m": 45, "n": 20}}
    sizes = [1, 30, 900]  # so that a scale taken from another channel would show
    samples = (sizes * np.random.default_rng(0).normal(2, 5, (2, 20, 3))).astype(dtype)

    frames = sense(definition, samples, header=HEADERS[0], channels=3, counter=258)

    alone = [sense(definition, samples[..., i], header=["mean", "norm"]) for i in range(3)]
    np.testing.assert_array_equal(frames, np.hstack([[[2, 1], [3, 1]], *alone]))


@pytest.mark.parametrize("seed", range(24))
def test_packets_equal_the_librarys(sense, seed):
    random = np.random.default_rng(seed)
    m, bits, size, channels = random.integers([1, 1, 9, 1], [700, 9, 60, 4]).tolist()
    size = 9 if seed < 2 else size  # hundreds of packets to a frame
    definition = {
        "sensing": {"kind": "rademacher", "seed": 3, "m": m, "n": 8},
        "quantizer": {"kind": "lloyd_max", "bits": bits},
    }
    layout = {"header": HEADERS[max(seed % 6 - 3, 0)], "bit_order": ["msb", "lsb"][seed // 6 % 2]}
    samples = random.normal(-3, 1, (2, 8, channels)).astype("float32")
    sensor = definition | layout | {"channels": [{"name": str(i)} for i in range(channels)]}

    whole = read_frames(sensor, sense(definition, samples, channels=channels, **layout).tobytes())
    packets = sense(definition, samples, channels=channels, packet_bytes=size, **layout)

    assert packets.tobytes() == write_frames(sensor | {"packet_bytes": size}, whole.frames)
