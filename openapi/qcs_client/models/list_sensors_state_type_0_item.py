from typing import Literal

ListSensorsStateType0Item = Literal[
    "failing", "flat", "lossy", "new", "ok", "poor", "silent", "wrong_seed"
]

LIST_SENSORS_STATE_TYPE_0_ITEM_VALUES: set[ListSensorsStateType0Item] = {
    "failing",
    "flat",
    "lossy",
    "new",
    "ok",
    "poor",
    "silent",
    "wrong_seed",
}


def check_list_sensors_state_type_0_item(value: str) -> ListSensorsStateType0Item:
    if value in LIST_SENSORS_STATE_TYPE_0_ITEM_VALUES:
        return value
    raise TypeError(
        f"Unexpected value {value!r}. Expected one of {LIST_SENSORS_STATE_TYPE_0_ITEM_VALUES!r}"
    )
