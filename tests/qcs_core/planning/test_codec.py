"""The codec counts bits and writes none, so these write them, and read them back."""

import numpy as np
import pytest
from scipy.stats import binom

from qcs_core.planning import codec
from qcs_core.planning.comparison import Comparison
from qcs_core.planning.excerpts import Excerpts
from qcs_core.planning.link import Link

HEADER_BITS = codec.STEP_BITS + 2 * codec.ORDER_BITS


def exp_golomb(value, order):
    digits = f"{value + 2**order:b}"
    return "0" * (len(digits) - 1 - order) + digits


def written(sizes):
    """The orders of the two codes, and the bits that follow the header."""
    places = np.flatnonzero(sizes)
    columns = np.diff(places, prepend=-1) - 1, np.abs(sizes[places]) - 1
    orders = [
        min(range(8), key=lambda k, column=column: sum(len(exp_golomb(v, k)) for v in column))
        for column in columns
    ]
    return orders, "".join(
        exp_golomb(run, orders[0]) + exp_golomb(size, orders[1]) + str(int(sizes[place] < 0))
        for run, size, place in zip(*columns, places, strict=True)
    )


def read(orders, bits, length):
    sizes, place = np.zeros(length, int), -1
    while "1" in bits:
        values = []
        for order in orders:
            end = 2 * bits.index("1") + 1 + order
            values.append(int(bits[:end], 2) - 2**order)
            bits = bits[end:]
        place += values[0] + 1
        sizes[place], bits = (values[1] + 1) * (1 - 2 * int(bits[0])), bits[1:]
    return sizes


@pytest.mark.parametrize("bits", [8, 100, 400, 3000])
def test_a_frame_fits_its_bits_nearly_fills_them_and_can_be_read_back(bits):
    rng = np.random.default_rng(bits)
    coefficients = rng.laplace(size=(6, 300)) / np.arange(1, 301)
    rows, steps = codec.quantize(coefficients, bits, 2 * np.abs(coefficients).max())
    assert (np.abs(rows * steps - coefficients) < steps).all()
    for sizes in rows:
        orders, text = written(sizes)
        room = max(0, bits - HEADER_BITS)
        assert 0.9 * room - 24 < len(text) <= room
        assert (read(orders, text.ljust(room, "0"), 300) == sizes).all()


@pytest.mark.parametrize(("n", "shape"), [(64, None), (37, None), (48, (6, 8))])
def test_every_transform_keeps_the_energy_so_its_errors_are_those_of_the_samples(n, shape):
    frames = np.random.default_rng(0).normal(size=(5, n)) + 3
    choices = list(codec.transforms(n, shape, margin=n // 2, trained=True))
    assert any(transform.margin for transform in choices) == (shape is None)
    for transform in choices:
        # A signal that repeats gets from its neighbours what it gives to them.
        widened = np.pad(frames, ((0, 0), (transform.margin,) * 2), mode="wrap")
        energy = np.square(transform.coefficients(widened, widened)).sum(axis=1)
        assert energy == pytest.approx(np.square(frames).sum(axis=1), rel=1e-6)


def compared(signal, size, *, packet_bytes=None, loss=0.0):
    excerpts = Excerpts.of(signal.reshape(-1, 1, 1024), None)
    link = Link(("counter",), 1, packet_bytes, loss)
    return Comparison(excerpts, link, None).score(1024, size)


def test_on_white_noise_it_comes_within_5_db_of_what_no_codec_can_pass():
    noise = np.random.default_rng(0).normal(size=16 * 1024)
    shannon = 6.02 * 2
    assert shannon - 5 < compared(noise, 2 * 1024 // 8).snr_db < shannon


def test_a_steady_tone_gets_the_lapped_transform_which_leaks_least():
    assert compared(np.sin(0.731 * np.arange(16 * 1024)), 64).snr_db > 55


def test_loss_leaves_its_share_in_gaps_unless_an_erasure_code_spares_packets():
    tone = np.sin(0.731 * np.arange(16 * 1024))
    plain, protected = compared(tone, 8, packet_bytes=51, loss=0.1)
    assert plain == pytest.approx(10, abs=0.1)
    # Two packets are enough for this tone, so it is lost only with seven of the eight.
    assert 40 < protected < -10 * np.log10(binom.cdf(0, 8, 0.9))
