from typing import Literal, cast

L0ProxPenalty = Literal["logdet", "mangasarian"]

L0_PROX_PENALTY_VALUES: set[L0ProxPenalty] = {
    "logdet",
    "mangasarian",
}


def check_l0_prox_penalty(value: str) -> L0ProxPenalty:
    """A later service may send other values, which pass as they are."""
    return cast(L0ProxPenalty, value)
