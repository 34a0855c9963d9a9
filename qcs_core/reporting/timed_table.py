"""A result as a table with a row for each sample and its time."""

from collections.abc import Sequence

import numpy as np

from qcs_core.files import write_arrays
from qcs_core.reporting.export import decoded, signals, warnings
from qcs_core.reporting.joining import GAP, channel_names, join
from qcs_core.result import Result


def timed_csv(
    result: Result,
    *,
    sample_rate: float | None,
    counters: Sequence[int] | None = None,
    frame_starts: Sequence[int] | None = None,
) -> bytes:
    """A column of seconds, or of sample numbers, and one for each channel. A gap has no rows."""
    joined, recovered = join(result, counters), signals(result)
    n, came = recovered.shape[1], joined.places[:, 0] != GAP
    samples = np.add.outer(frame_starts or n * joined.numbers, np.arange(n)).ravel()
    channels = recovered[joined.places[came]].swapaxes(0, 1).reshape(-1, len(samples))
    # As objects, the times and the samples each keep their own precision.
    columns = [list(samples / sample_rate if sample_rate else samples), *map(list, channels)]
    text = {
        "solver": result.solver,
        "scale": " and ".join(sorted({frame.scale for frame in decoded(result)})),
        "warnings": " ".join(warnings(joined.result)[:20]) or "none",
    }
    names = ["seconds" if sample_rate else "sample", *(channel_names(result) or ["signal"])]
    return write_arrays({"signal": np.array(columns, object)}, "csv", text=text, columns=names)
