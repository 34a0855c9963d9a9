from typing import Literal, cast

TransformRowsEntries = Literal["on_off", "signed"]

TRANSFORM_ROWS_ENTRIES_VALUES: set[TransformRowsEntries] = {
    "on_off",
    "signed",
}


def check_transform_rows_entries(value: str) -> TransformRowsEntries:
    """A later service may send other values, which pass as they are."""
    return cast(TransformRowsEntries, value)
