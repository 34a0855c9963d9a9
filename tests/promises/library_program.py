"""A user's program for the released library. It uses every name that the release documented."""

import io
import json

import numpy as np
import pydantic
import pywt

from qcs_core import (
    Frame,
    InputError,
    Matrix,
    Prior,
    Problem,
    QcsError,
    Result,
    SolverError,
    cache,
    calibrate,
    encode,
    files,
    recover,
    score,
)
from qcs_core.bases import AutoBasis, Dct, Identity, Learned, Wavelet
from qcs_core.operators import Operator, seeded_matrix, synthesis
from qcs_core.quantizers import Custom, Dither, LloydMax, Sign, Uniform
from qcs_core.sensing import Gaussian, Hadamard, Rademacher, Uploaded
from qcs_core.solvers import SOLVERS

X = np.zeros(32)
X[[3, 11]] = 0.8, -0.6
SENSING = Gaussian(seed=7, m=256, n=32)


def raises(kind, call, *arguments, **options):
    try:
        call(*arguments, **options)
    except kind:
        return True
    return False


def learn_and_reuse_a_prior():
    ecg = pywt.data.ecg().reshape(2, 512)
    problem = Problem(sensing={"kind": "gaussian", "seed": 7, "m": 512, "n": 512})
    frames = encode(problem, ecg, normalize=True)
    result = recover(problem, frames)
    assert (result.chosen.basis.kind, result.frames[0].scale) == ("learned", "absolute")
    assert score(result.frames[0].signal - ecg[0].mean(), ecg[0] - ecg[0].mean()).snr_db > 15

    for prior in (calibrate(np.ravel(ecg), n=512), Prior.from_bytes(result.prior.to_bytes())):
        again = recover(problem, frames, prior=prior, adapt=True)
        assert isinstance(again.prior, Prior)
        assert score(again.frames[1].signal, ecg[1], absolute=True).error < 0.2
    assert isinstance(calibrate(pywt.data.camera()[:32, :32], shape=(32, 32)), Prior)


def read_a_result():
    problem, shares = Problem(sensing=SENSING), []
    result = recover(problem, encode(problem, X, reference=True), progress=shares.append)
    assert isinstance(result, Result)
    assert shares
    assert all(0 <= share <= 1 for share in shares)
    assert (result.basis.kind, result.solver) == ("identity", result.chosen.solver.name)
    [frame] = result.frames
    assert (frame.scale, frame.support.tolist(), frame.warnings) == ("unit_norm", [3, 11], [])
    assert np.allclose(frame.coefficients, X[frame.support], atol=0.05)
    metrics = frame.metrics
    assert metrics.converged
    assert min(metrics.snr_db, metrics.estimated_snr_db) > 20
    assert max(metrics.error, metrics.hamming_error, metrics.flip_rate, metrics.noise) < 0.1
    assert min(metrics.iterations, metrics.solve_seconds) > 0
    assert (metrics.misses, metrics.false_alarms) == (0, 0)
    assert json.loads(result.to_json())["frames"][0]["support"] == [3, 11]
    assert "signal" not in json.loads(result.to_json(include_signal=False))["frames"][0]


def describe_problems_with_typed_models():
    problems = [
        Problem(sensing=Rademacher(seed=1, m=256, n=32), quantizer=Sign(dither=Dither(seed=2))),
        Problem(sensing=Hadamard(seed=1, m=256, n=32), quantizer=LloydMax(bits=3, sigma=1.0)),
        Problem(sensing=SENSING, quantizer=Uniform(bits=4, step=0.4), basis=Dct()),
        Problem(sensing=SENSING, quantizer=Custom(thresholds=(-1, 0, 1)), basis=Learned()),
        Problem(sensing=SENSING, quantizer=LloydMax(bits=3), basis=Wavelet(name="haar", level=2)),
        Problem(sensing=SENSING, basis=AutoBasis(shape=(4, 8))),
    ]
    for problem in problems:
        assert score(recover(problem, encode(problem, X)).frames[0].signal, X).snr_db > 15


def name_each_solver():
    plain = "auto gamp vamp bpdn l0_prox l1_logistic logsum lp rfpi"
    with_k = "aqiht_cg aqiht_cgdr aqiht_dr biht iht qiht single_threshold"
    options = {name: {} for name in plain.split()} | {n: {"sparsity": 2} for n in with_k.split()}
    for name, given in options.items():
        problem = Problem(sensing=SENSING, basis=Identity(), solver=SOLVERS[name](**given))
        [frame] = recover(problem, encode(problem, X)).frames
        assert sorted(np.argsort(-abs(frame.signal))[:2]) == [3, 11], name


def bring_a_matrix_and_measurements():
    cache.configure(max_bytes=2**26)
    array = seeded_matrix(SENSING)
    matrix = Matrix(array)
    assert isinstance(matrix.sensing, Uploaded)
    assert not matrix.notes
    problem = Problem(sensing=matrix.sensing)
    signs = np.where(array @ X >= 0, 1, -1).tolist()
    frames = [
        Frame(packed=encode(problem, X, matrix=matrix)[0].packed),
        Frame(codes=signs, lost=[0]),
        Frame(levels=signs, mean=0.0, norm=1.0, reference=X.tolist()),
    ]
    for frame in recover(problem, frames, matrix=matrix).frames:
        assert score(frame.signal, X).snr_db > 20

    assert isinstance(synthesis(Dct(), 32), Operator)


def read_and_write_files():
    table = np.array([[0.5, -1.25, 3.0], [2.0, 4.5, -6.0]])
    mat = files.write_arrays({"signal": table, "other": table.T}, "mat", text={"label": "run"})
    assert (files.read_matrix(mat, variable="other", transpose=True) == table).all()
    assert (np.load(io.BytesIO(files.write_arrays({"signal": table}, "npy"))) == table).all()
    csv = files.write_arrays({"signal": table}, "csv")
    assert (files.read_recording(csv, layout="columns").values == table).all()
    assert set(files.MEDIA_TYPES) >= {"npy", "csv", "mat"}

    options = files.TableOptions(decimal="comma", header=True, index=True)
    recording = files.read_recording(b"time;ECG\n0;1,5\n1;2,5\n", column="ECG", **options)
    assert isinstance(recording, files.Recording)
    values, is_image, notes = recording
    assert (values.tolist(), is_image, notes) == ([1.5, 2.5], False, ())
    assert files.read_measurements(b"1\n-1\n-1\n1\n", m=2, layout="stream").shape == (2, 2)
    assert raises(files.TooLargeError, files.read_matrix, csv, max_bytes=8)


def catch_errors():
    assert issubclass(files.TooLargeError, InputError)
    assert issubclass(InputError, QcsError)
    assert issubclass(SolverError, QcsError)
    assert raises(InputError, recover, Problem(sensing=SENSING), [Frame(codes=[1, -1])])
    assert raises(InputError, Prior.from_bytes, b"not a prior")
    assert raises(pydantic.ValidationError, Problem, sensing={"kind": "gaussian"})


learn_and_reuse_a_prior()
read_a_result()
describe_problems_with_typed_models()
name_each_solver()
bring_a_matrix_and_measurements()
read_and_write_files()
catch_errors()
