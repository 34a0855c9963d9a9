from typing import Literal, cast

JobStatus = Literal["canceled", "failed", "queued", "running", "succeeded"]

JOB_STATUS_VALUES: set[JobStatus] = {
    "canceled",
    "failed",
    "queued",
    "running",
    "succeeded",
}


def check_job_status(value: str) -> JobStatus:
    """A later service may send other values, which pass as they are."""
    return cast(JobStatus, value)
