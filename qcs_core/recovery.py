"""From measurements to results."""

import contextlib
import inspect
import itertools
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from qcs_core.arrays import Codes
from qcs_core.bases import Identity, Learned
from qcs_core.calibration import calibrate
from qcs_core.decoding.driver import Progress, ignore_progress
from qcs_core.decoding.likelihood.cells import Cells, ScaledQuantizer
from qcs_core.decoding.likelihood.fine_cells import FineCells
from qcs_core.decoding.priors.denoiser import FrameDenoiser
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.decoding.solver import SolverInput
from qcs_core.errors import InputError, SolverError
from qcs_core.frames.encoder import encode
from qcs_core.frames.frame import Frame
from qcs_core.frames.measurements import Measurements
from qcs_core.kernels.compiling import fall_back_on
from qcs_core.matrix import Matrix, check_matrices
from qcs_core.operators.sensing_matrix import SensingMatrix
from qcs_core.problem import Problem
from qcs_core.quantizers import BaseQuantizer, Unquantized
from qcs_core.reporting.report import report
from qcs_core.result import Result
from qcs_core.sensing import Gaussian, TransformRows


def recover(
    problem: Problem,
    frames: Sequence[Frame] | Measurements,
    *,
    matrix: Matrix | None = None,
    dictionary: Matrix | None = None,
    prior: Prior | None = None,
    adapt: bool = False,
    denoiser: FrameDenoiser | None = None,
    progress: Progress | None = None,
) -> Result:
    """Decode the frames of one job.

    `matrix` goes with uploaded sensing, and `dictionary` with an uploaded basis. A `prior`, from
    `calibrate` or an earlier result, saves learning one; with `adapt`, it is refined on these
    frames and returned as `Result.prior`. A `denoiser(noisy, sigma)` takes the place of all models:
    it gets one frame in its own shape and units, and returns the like.
    `progress` is called often with the share that is done, and may raise to cancel.
    """
    check_matrices(matrix=matrix, dictionary=dictionary)
    problem = problem.with_uploads(matrix)
    if not isinstance(frames, Measurements):
        problem.sensing.resolve(matrix, complex=problem.complex)
        frames = Measurements.from_frames(problem, frames)
    [outcome] = recover_jobs(
        problem,
        [frames],
        matrix=matrix,
        dictionary=dictionary,
        prior=prior,
        adapt=adapt,
        denoiser=denoiser,
        progress=progress,
    )
    if isinstance(outcome, SolverError):
        raise outcome
    return outcome


def recover_jobs(
    problem: Problem,
    jobs: Sequence[Measurements],
    *,
    matrix: Matrix | None = None,
    dictionary: Matrix | None = None,
    prior: Prior | None = None,
    adapt: bool = False,
    refit: bool = True,
    denoiser: FrameDenoiser | None = None,
    progress: Progress | None = None,
) -> list[Result | SolverError]:
    """Decode several jobs of one problem in shared batches, each as it would be decoded alone.

    A frame that has no answer fails its own job and no other. Without `refit`, a prior that is to
    `adapt` only remembers each job's frames.
    """
    started = time.perf_counter()
    resolved = problem.sensing.resolve(matrix, complex=problem.complex)
    problem = problem.with_uploads(matrix, dictionary)
    problem.check(prior)
    if denoiser is not None:
        _check_denoiser(problem, denoiser, prior)
    cells = _cells(problem, resolved, jobs)
    progress = progress or ignore_progress
    inputs = SolverInput(
        resolved,
        problem.basis,
        cells,
        progress,
        prior,
        adapt,
        refit,
        dictionary,
        problem.parts,
        denoiser,
    )
    ends = list(itertools.accumulate(map(len, jobs), initial=0))
    spans = list(itertools.starmap(slice, itertools.pairwise(ends)))
    solutions = problem.solver.solve(
        inputs.over(problem.basis) if problem.basis.fixed else inputs, spans
    )
    seconds = (time.perf_counter() - started) / len(cells)
    return report(inputs, jobs, spans, solutions, seconds)


def warm_up(data_dir: Path | None = None) -> None:
    """Compile the kernels, or load them from disk, so that no later call waits for that.

    They are kept in `data_dir` if neither the package's nor the user's cache folder is writable.
    """
    if data_dir is not None:
        fall_back_on(data_dir)
    sensing = Gaussian(seed=0, m=64, n=64)
    for problem in (
        Problem(sensing=sensing, basis=Identity()),
        Problem(sensing=sensing, basis=Learned()),
        Problem(sensing=sensing, basis=Identity(), quantizer=Unquantized()),
    ):
        recover(problem, encode(problem, np.eye(2, 64)))
    problem, wave = Problem(sensing=sensing), np.sin(np.arange(256.0)).reshape(4, 64)
    recover(problem, encode(problem, wave), prior=calibrate(wave))
    pixels = TransformRows(transform="identity", shape=(64, 4), order="random", m=128)
    problem = Problem(sensing=pixels, quantizer=Unquantized())
    recover(problem, encode(problem, np.tri(64, 4)))


def _cells(problem: Problem, matrix: SensingMatrix, jobs: Sequence[Measurements]) -> Cells:
    quantizer, m = problem.quantizer, problem.code_count
    if not all(job.codes.shape[1] == m and _are_codes(job.codes, quantizer) for job in jobs):
        raise InputError("the measurements were made for another problem", pointer="/frames")
    scale = ScaledQuantizer(quantizer, m, matrix.gain / problem.parts**0.5, m // problem.shape[0])
    codes = np.concatenate([job.codes for job in jobs])
    lost = np.concatenate(
        [np.zeros(job.codes.shape, bool) if job.lost is None else job.lost for job in jobs]
    )
    mean = np.concatenate([job.mean for job in jobs])
    centred = np.abs(mean) > 0  # NaN if none was sent
    kind = partial(FineCells, gaussian=matrix.seeded) if scale.fine else Cells
    cells = kind(scale, codes, lost, centred=centred)
    cells.mean, cells.norm = mean, np.concatenate([job.norm for job in jobs])
    if len(places := [job.places for job in jobs if job.places is not None]) == len(jobs):
        cells.place = np.concatenate(places, dtype=float)
    return cells


def _check_denoiser(problem: Problem, denoiser: object, prior: Prior | None) -> None:
    if not callable(denoiser):
        raise InputError(
            f"denoiser is a {type(denoiser).__name__}; expected a function of (noisy, sigma)"
        )
    try:
        with contextlib.suppress(ValueError):  # some compiled functions do not tell their arguments
            inspect.signature(denoiser).bind(None, None)
    except TypeError as error:
        raise InputError(f"denoiser must take (noisy, sigma): {error}") from None
    if not problem.solver.about.bayesian or problem.solver.shares_support:
        raise InputError("a denoiser needs solver 'auto', 'gamp' or 'vamp', and no shared_support")
    if prior is not None or problem.basis.kind not in ("auto", "identity"):
        raise InputError("a denoiser takes the place of a prior and of a basis; give only one")


def _are_codes(codes: Codes, quantizer: BaseQuantizer) -> bool:
    if (codes.dtype.kind == "f") == quantizer.has_cells:
        return False
    lowest, highest = quantizer.lowest_code, quantizer.highest_code
    return not quantizer.has_cells or lowest <= int(codes.min()) <= int(codes.max()) <= highest
