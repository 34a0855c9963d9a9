"""Codes as bytes: b bits each, most significant first, each frame padded to a whole byte."""

import numpy as np

from qcs_core.arrays import Octets


def packed_length(m: int, bits: int) -> int:
    return -(-m * bits // 8)


def pack(codes: Octets, bits: int) -> Octets:
    """(frames, m) cell numbers to (frames, packed_length) bytes."""
    if bits > 1:
        codes = np.unpackbits(codes[..., None], axis=-1)[..., -bits:].reshape(len(codes), -1)
    return np.packbits(codes, axis=1)


def unpack(packed: Octets, m: int, bits: int) -> Octets:
    """The inverse of `pack`."""
    stream = np.unpackbits(packed, axis=1, count=m * bits)
    if bits == 1:
        return stream
    return np.packbits(stream.reshape(len(packed), m, bits), axis=-1)[..., 0] >> np.uint8(8 - bits)
