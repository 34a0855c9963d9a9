from typing import Literal, cast

StoredPriorSource = Literal["job", "recording", "sensor"]

STORED_PRIOR_SOURCE_VALUES: set[StoredPriorSource] = {
    "job",
    "recording",
    "sensor",
}


def check_stored_prior_source(value: str) -> StoredPriorSource:
    """A later service may send other values, which pass as they are."""
    return cast(StoredPriorSource, value)
