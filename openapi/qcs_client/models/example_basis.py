from typing import Literal, cast

ExampleBasis = Literal["dct", "identity", "wavelet"]

EXAMPLE_BASIS_VALUES: set[ExampleBasis] = {
    "dct",
    "identity",
    "wavelet",
}


def check_example_basis(value: str) -> ExampleBasis:
    """A later service may send other values, which pass as they are."""
    return cast(ExampleBasis, value)
