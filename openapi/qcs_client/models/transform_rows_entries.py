from typing import Literal

TransformRowsEntries = Literal["on_off", "signed"]

TRANSFORM_ROWS_ENTRIES_VALUES: set[TransformRowsEntries] = {
    "on_off",
    "signed",
}


def check_transform_rows_entries(value: str) -> TransformRowsEntries:
    if value in TRANSFORM_ROWS_ENTRIES_VALUES:
        return value
    raise TypeError(
        f"Unexpected value {value!r}. Expected one of {TRANSFORM_ROWS_ENTRIES_VALUES!r}"
    )
