"""`qcs recover`."""

import argparse
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from qcs_core import InputError, Matrix, Prior, Problem, QcsError, Result, SolverError, recover
from qcs_core.arrays import Ints
from qcs_core.calibration import prior_from
from qcs_core.frames.measurements import Measurements
from qcs_core.machine import check_memory
from qcs_core.reporting.channels import Channels, in_units
from qcs_core.reporting.export import warnings
from qcs_core.reporting.joining import join
from qcs_core.reporting.pictures import any_file
from qcs_core.sensing import Uploaded
from service.api.jobs.request import JobRequest
from service.cli.inputs import load_matrix
from service.cli.job_request import Received, load_request
from service.cli.outputs import STDOUT, format_of, prints_signal, write
from service.cli.summary import print_summary
from service.cli.terminal import note, printable, progress_bar


def recover_measurements(args: argparse.Namespace) -> Result:
    quiet = prints_signal(args) or args.json
    matrix, dictionary = load_matrix(args), load_matrix(args, "dictionary")
    received = load_request(args, matrix, dictionary)
    request, counters = received.request, received.counters
    is_picture = request.basis.shape or len(request.sensing.sides or ()) > 1
    if (
        args.output
        and (args.shaped or format_of(args.output) in ("png", "tiff"))
        and not is_picture
    ):
        raise InputError(
            f"{args.output} needs a picture: pass --shape, or draw a signal with --plot."
        )
    for text in matrix.notes if matrix else ():
        note(f"{args.matrix}: {text}")

    prior = None
    if received.calibration and args.url is None:
        prior = prior_from(received.calibration, request.shape[1], request.basis.shape)

    def decode(job: JobRequest, places: Ints | None) -> tuple[Problem, Result]:
        if args.url is None:
            return _here(job, places, matrix, dictionary, prior)
        return _on_service(args.url, job, (matrix, dictionary), received.calibration)

    if request.channels:
        problem, result = _by_channel(received, decode)
    else:
        problem, result = decode(request, received.places)

    if args.output:
        write(args.output, any_file(result, format_of(args.output), counters, shaped=args.shaped))
    if args.plot:
        from qcs_core.reporting.figure import result_figure
        from qcs_core.reporting.plots import render

        measurements = Measurements.from_frames(problem, request.frames)
        figure = result_figure(
            result,
            in_units(measurements, request.channels),
            problem.atom_count,
            sample_rate=problem.sample_rate,
            counters=counters,
            frame_starts=request.frame_starts,
        )
        write(args.plot, render(figure, format_of(args.plot)))
    result = join(result, counters).result
    if args.json:
        write(STDOUT, result.to_json(request.include_signal) + b"\n")
    if quiet:
        for warning in warnings(result)[:10]:
            note(f"Warning: {warning}")
    else:
        print_summary(result, problem.sample_rate)
    return result


def _by_channel(
    received: Received, decode: Callable[[JobRequest, Ints | None], tuple[Problem, Result]]
) -> tuple[Problem, Result]:
    """Each channel is a job of its own."""
    request = received.request
    measurements = Measurements.from_frames(request, request.frames)
    lost = np.zeros(measurements.codes.shape, bool)
    lost[list(received.lost)] = True
    channels = Channels(replace(measurements, lost=lost), request.channels)
    results: dict[int, Result | SolverError] = {}
    for channel, rows in channels.rows.items():
        frames = [request.frames[row] for row in rows]
        places = received.places
        problem, results[channel] = decode(
            request.model_copy(update={"frames": frames, "channels": None}),
            None if places is None else places[rows // len(request.channels or ())],
        )
    if isinstance(result := channels.join(results), SolverError):
        raise result
    return problem, result


def _here(
    request: JobRequest,
    places: Ints | None,
    matrix: Matrix | None,
    dictionary: Matrix | None,
    prior: Prior | None,
) -> tuple[Problem, Result]:
    if request.prior_id is not None:
        raise InputError("A stored prior needs the service that has it: pass --url.")
    if isinstance(request.sensing, Uploaded) and matrix is None:
        raise InputError(
            "These frames were measured with your own matrix: pass it as --matrix FILE, "
            "or the --url of a service that has it."
        )
    if request.dictionary_id and dictionary is None:
        raise InputError(
            "The basis is your own dictionary: pass it as --dictionary FILE, "
            "or the --url of a service that has it."
        )
    problem = Problem(**{name: getattr(request, name) for name in Problem.model_fields})
    problem = problem.with_uploads(matrix, dictionary)
    problem.check()
    check_memory(problem.memory_bytes(len(request.frames)))
    problem.sensing.resolve(matrix, complex=problem.complex)
    frames = Measurements.from_frames(problem, request.frames)
    order = np.arange(len(frames)) if places is None else places.argsort(kind="stable")
    with progress_bar("Recovering") as progress:
        result = recover(
            problem,
            replace(frames, places=places).take(order),
            matrix=matrix,
            dictionary=dictionary,
            prior=prior,
            progress=progress,
        )
    return problem, result.model_copy(
        update={"frames": [result.frames[i] for i in order.argsort()]}
    )


def _on_service(
    url: str, request: JobRequest, uploads: Sequence[Matrix | None], calibration: str | None
) -> tuple[Problem, Result]:
    from service.cli.remote import connect, job_path, path_of

    body = request.model_dump(mode="json", exclude_none=True) | {"include_signal": True}
    with connect(url) as remote, progress_bar("Recovering") as progress:
        for matrix in filter(None, uploads):
            remote.request("POST", "/v1/matrices", content=matrix.to_bytes())
        if calibration:  # only a sensor takes one, and its prior outlives it
            fields = {name: body[name] for name in ("sensing", "basis")}
            sensor = remote.json("POST", "/v1/sensors", json=fields | {"calibration": calibration})
            remote.request("DELETE", path_of("sensors", sensor["id"]))
            body["prior_id"] = sensor["prior_id"]
        job = remote.json("POST", "/v1/jobs", json=body)
        try:
            note(f"Submitted as {job['id']}.")
            job = remote.wait(job, progress)
        except KeyboardInterrupt:
            with suppress(QcsError):
                remote.request("POST", job_path(job["id"]) + "/cancel")
            raise
    if job["status"] != "succeeded":
        reason = f" {job['error']['detail']}" if job["error"] else ""
        raise QcsError(printable(f"Job {job['id']} ended as {job['status']}.{reason}"))
    return Problem.model_validate(job["problem"]), Result.model_validate(job["result"])
