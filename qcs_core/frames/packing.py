"""Codes as bytes: b bits each, end to end, with each frame padded to a whole byte."""

from typing import Literal

import numpy as np

from qcs_core.arrays import Codes, Octets
from qcs_core.quantizers import BaseQuantizer

BitOrder = Literal["msb", "lsb"]
"""Whether each code, and each byte, begins with its most or its least significant bit."""

_ENDS: dict[BitOrder, tuple[Literal["big", "little"], Literal[">", "<"]]] = {
    "msb": ("big", ">"),
    "lsb": ("little", "<"),
}
# Like the mean and the norm in a frame's header, whatever the bit order is.
_VALUE = np.dtype("<f4")


def packed_length(m: int, bits: int) -> int:
    return -(-m * bits // 8)


def to_bytes(quantizer: BaseQuantizer, codes: Codes, bit_order: BitOrder = "msb") -> Octets:
    """(frames, m) codes to (frames, packed_length) bytes. Unquantized values become float32."""
    if not quantizer.has_cells:
        return np.ascontiguousarray(codes, _VALUE).view(np.uint8)
    return pack(codes, quantizer.code_bits, bit_order)


def from_bytes(
    quantizer: BaseQuantizer, packed: Octets, m: int, bit_order: BitOrder = "msb"
) -> Codes:
    """The inverse of `to_bytes`."""
    if not quantizer.has_cells:
        with np.errstate(invalid="ignore"):
            return np.ascontiguousarray(packed).view(_VALUE).astype(np.float64)
    codes = unpack(packed, m, quantizer.code_bits, bit_order)
    if not quantizer.lowest_code:
        return codes
    spare = 8 * codes.itemsize - quantizer.code_bits
    signed: Codes = (codes << spare).view(quantizer.code_type) >> spare  # copies the sign bit
    return signed


def pack(codes: Codes, bits: int, bit_order: BitOrder = "msb") -> Octets:
    """The low `bits` bits of each whole number, which for a negative one is two's complement."""
    order, ends = _ENDS[bit_order]
    if bits > 1:
        words = np.ascontiguousarray(codes, _word(bits).newbyteorder(ends))
        if bits == 8 * words.itemsize:
            return words.view(np.uint8)
        stream = np.unpackbits(words[..., None].view(np.uint8), axis=-1, bitorder=order)
        codes = stream[..., _low_bits(bits, bit_order)].reshape(len(codes), -1)
    return np.packbits(codes, axis=1, bitorder=order)


def unpack(packed: Octets, m: int, bits: int, bit_order: BitOrder = "msb") -> Codes:
    """The inverse of `pack`, as unsigned numbers."""
    (order, ends), word = _ENDS[bit_order], _word(bits)
    if bits != 8 * word.itemsize:
        stream = np.unpackbits(packed, axis=1, count=m * bits, bitorder=order)
        if bits == 1:
            return stream
        padded = np.zeros((len(packed), m, 8 * word.itemsize), np.uint8)
        padded[..., _low_bits(bits, bit_order)] = stream.reshape(len(packed), m, bits)
        packed = np.packbits(padded.reshape(len(packed), -1), axis=1, bitorder=order)
    return np.ascontiguousarray(packed).view(word.newbyteorder(ends)).astype(word)


def _word(bits: int) -> np.dtype[np.unsignedinteger]:
    return np.min_scalar_type(2**bits - 1)


def _low_bits(bits: int, bit_order: BitOrder) -> slice:
    return slice(-bits, None) if bit_order == "msb" else slice(bits)
