from typing import Literal, cast

ListSensorsSort = Literal["newest", "novelty"]

LIST_SENSORS_SORT_VALUES: set[ListSensorsSort] = {
    "newest",
    "novelty",
}


def check_list_sensors_sort(value: str) -> ListSensorsSort:
    """A later service may send other values, which pass as they are."""
    return cast(ListSensorsSort, value)
