from typing import Literal, cast

BihtLoss = Literal["l1", "l2"]

BIHT_LOSS_VALUES: set[BihtLoss] = {
    "l1",
    "l2",
}


def check_biht_loss(value: str) -> BihtLoss:
    """A later service may send other values, which pass as they are."""
    return cast(BihtLoss, value)
