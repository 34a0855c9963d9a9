from typing import Literal, cast

ExampleFormat = Literal["npy", "png"]

EXAMPLE_FORMAT_VALUES: set[ExampleFormat] = {
    "npy",
    "png",
}


def check_example_format(value: str) -> ExampleFormat:
    """A later service may send other values, which pass as they are."""
    return cast(ExampleFormat, value)
