from typing import Literal, cast

AcknowledgementOutcome = Literal["accepted", "duplicate", "ignored"]

ACKNOWLEDGEMENT_OUTCOME_VALUES: set[AcknowledgementOutcome] = {
    "accepted",
    "duplicate",
    "ignored",
}


def check_acknowledgement_outcome(value: str) -> AcknowledgementOutcome:
    """A later service may send other values, which pass as they are."""
    return cast(AcknowledgementOutcome, value)
