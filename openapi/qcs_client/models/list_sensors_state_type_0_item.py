from typing import Literal, cast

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
    """A later service may send other values, which pass as they are."""
    return cast(ListSensorsStateType0Item, value)
