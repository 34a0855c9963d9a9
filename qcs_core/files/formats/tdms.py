"""National Instruments' TDMS logs, with their scaling applied."""

import io
from dataclasses import replace
from typing import Any

import numpy as np
from nptdms import TdmsFile

from qcs_core.files.limits import check_shape
from qcs_core.files.table import Request, Series, Table, choose_variable, from_series


def read(data: bytes, request: Request) -> Table:
    with TdmsFile.open(io.BytesIO(data)) as file:
        groups = {group.name: group.channels() for group in file.groups()}
        numeric = {
            name: found
            for name, channels in groups.items()
            if (found := [c for c in channels if len(c) and c.dtype.kind in "biufc"])
        }
        shapes = {name: (max(map(len, found)), len(found)) for name, found in numeric.items()}
        name = choose_variable(shapes, request, others=groups, noun="group")
        check_shape(shapes[name], request.max_bytes)
        table = from_series([Series(c.name, c[:], _rate(c)) for c in numeric[name]], request)
        if file.file_status.incomplete_final_segment:
            table = replace(table, notes=["The TDMS file is cut short. Took the samples it has."])
        for channel in groups[name]:
            if channel.dtype.kind == "M" and {len(channel)} == set(table.lengths):
                since_1970 = channel[:] - np.datetime64(0, "s")
                return replace(table, times=since_1970 / np.timedelta64(1, "s"))
    return table


def _rate(channel: Any) -> float | None:
    step = channel.properties.get("wf_increment")
    return (
        1 / float(step) if step and channel.properties.get("wf_xunit_string", "s") == "s" else None
    )
