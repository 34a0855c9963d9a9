"""What a job's record keeps of its result, so that a list of jobs need not read the results."""

import orjson

from qcs_core import Result
from qcs_core.reporting.export import mean_metric
from workers.decoder.findings import warnings_of


def job_summary(result: Result, first_warning: str | None = None) -> dict[str, str]:
    """Fields of a `JobRecord`."""
    fields = {}
    if warnings := warnings_of(result.frames, first_warning):
        fields["warnings"] = orjson.dumps(warnings).decode()
    for name in ("snr_db", "estimated_snr_db"):
        values = [getattr(frame.metrics, name) for frame in result.frames]
        # Most jobs are one frame, or have no reference, and are spared NumPy's overhead.
        if (snr := values[0] if len(set(values)) == 1 else mean_metric(result, name)) is not None:
            fields[name] = f"{snr:.2f}"
    return fields
