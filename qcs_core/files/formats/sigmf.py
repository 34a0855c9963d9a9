"""A SigMF archive: a tar file with a radio's samples, and JSON that describes them."""

import io
import json
import tarfile
from dataclasses import replace

from qcs_core.errors import InputError
from qcs_core.files.formats.raw import samples
from qcs_core.files.table import Request, Table, choose_variable


def read(data: bytes, request: Request) -> Table:
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        # A sparse member could unpack to any size.
        files = {own.name: own for own in archive if own.isfile() and not own.issparse()}
        stems = [name.removesuffix(".sigmf-meta") for name in files if name.endswith(".sigmf-meta")]
        sizes = {stem: (own.size,) for stem in stems if (own := files.get(f"{stem}.sigmf-data"))}
        if not sizes:
            raise InputError(
                "The tar file holds no SigMF recording: a .sigmf-meta with its .sigmf-data."
            )
        stem = choose_variable(sizes, request, noun="recording")
        meta, body = (
            data[own.offset_data : own.offset_data + own.size]
            for own in (files[f"{stem}.sigmf-{part}"] for part in ("meta", "data"))
        )
    described = json.loads(meta)
    about, captures = described["global"], described.get("captures") or [{}]
    if any(own.get("core:header_bytes") for own in captures[1:]):
        raise InputError("The SigMF recording has headers between its samples, which are not read.")
    first, trailing = captures[0].get("core:header_bytes", 0), about.get("core:trailing_bytes", 0)
    channels = about.get("core:num_channels", 1)
    table = samples(body[first : len(body) - trailing], about["core:datatype"], request, channels)
    rate = about.get("core:sample_rate")
    restarts = [int(own["core:sample_start"]) for own in captures[1:]]
    return replace(table, rates=[rate and float(rate)] * channels, restarts=restarts)
