"""NumPy arrays into requests, and out of results."""

import base64
import io
import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qcs_client.models import FrameResult, Job, Result


@dataclass(frozen=True, slots=True)
class Recovery:
    """A job that has succeeded. Each array has one row for each frame."""

    job: Job
    result: Result

    @property
    def signals(self) -> NDArray[Any]:
        """(frames, n), complex if the job is; (frames, 0) if it had `include_signal` false."""
        return np.array([self._joined(frame.signal, frame.signal_imag) for frame in self.frames])

    @property
    def image(self) -> NDArray[Any]:
        """The picture, in its shape. Several frames are its colours or bands, along a last axis."""
        if not isinstance(self.result.shape, list):
            raise ValueError("the result is no picture: its job has no shape")
        bands = self.signals.reshape(-1, *self.result.shape)
        return bands[0] if len(bands) == 1 else np.moveaxis(bands, 0, -1)

    @property
    def supports(self) -> list[NDArray[np.int64]]:
        return [np.array(frame.support, np.int64) for frame in self.frames]

    @property
    def coefficients(self) -> list[NDArray[Any]]:
        return [self._joined(frame.coefficients, frame.coefficients_imag) for frame in self.frames]

    @property
    def estimated_snr_db(self) -> NDArray[np.float64]:
        """NaN where the solver gives no error estimate."""
        estimates = [frame.metrics.estimated_snr_db for frame in self.frames]
        return np.array([e if isinstance(e, int | float) else np.nan for e in estimates], float)

    @property
    def warnings(self) -> list[list[str]]:
        return [frame.warnings for frame in self.frames]

    @property
    def frames(self) -> list[FrameResult]:
        """Everything that the service says of each frame."""
        return self.result.frames

    @staticmethod
    def _joined(real: Any, imaginary: Any) -> NDArray[Any]:
        values = np.array(real or [], np.float64)
        return values + 1j * np.array(imaginary) if isinstance(imaginary, list) else values

    def __repr__(self) -> str:
        return f"<Recovery of {len(self.frames)} frame(s) by {self.result.solver}, {self.job.id}>"


def job_request(codes: ArrayLike, fields: dict[str, Any]) -> dict[str, Any]:
    """The body of `POST /v1/jobs`. `mean`, `norm` and `reference` go to the frames."""
    rows: np.ma.MaskedArray[Any, Any] = np.ma.atleast_2d(np.ma.asarray(codes))
    if rows.ndim != 2:
        raise ValueError(f"codes have shape {rows.shape}; expected (m,) or (frames, m)")
    values, lost = rows.filled(1), np.ma.getmaskarray(rows)
    if values.dtype.kind == "c":
        pairs = np.stack([values.real, values.imag], axis=2).reshape(len(values), -1)
        lost, fields = lost.repeat(2, axis=1), {"complex": True, **fields}
        values = np.where(lost, 1, pairs)
    per_frame = {name: fields.get(name) for name in ("mean", "norm", "reference")}
    request = json.loads(to_json({k: v for k, v in fields.items() if k not in per_frame}))
    if np.iscomplexobj(reference := fields.get("reference", [])):
        per_frame |= {"reference": np.real(reference), "reference_imag": np.imag(reference)}
    quantizer = request.get("quantizer")
    is_unquantized = isinstance(quantizer, dict) and quantizer.get("kind") == "none"
    if values.dtype.kind not in "biuf" or not np.isfinite(values).all():
        wanted = (
            "values must be finite numbers" if is_unquantized else "codes must be whole numbers"
        )
        raise ValueError(f"{wanted}; mask those that were lost, as np.ma.masked_invalid does")
    if not is_unquantized and (values != values // 1).any():
        raise ValueError(
            "codes must be whole numbers: cell numbers, or -1 and +1. For unquantized "
            'measurements, pass quantizer={"kind": "none"}'
        )
    values = values.astype(np.float64 if is_unquantized else np.int64)

    frames: list[dict[str, Any]]
    if is_unquantized:
        frames = [{"values": row} for row in values.tolist()]
    elif _are_signs(values, request):
        packed = np.packbits(values > 0, axis=1)
        frames = [{"packed": base64.b64encode(p).decode()} for p in packed]
    else:
        frames = [{"codes": row} for row in values.tolist()]
    for name, given in per_frame.items():
        if given is None:
            continue
        items = np.atleast_2d(given) if name.startswith("reference") else np.ravel(given)
        if len(items) != len(frames):
            raise ValueError(f"got {len(items)} of {name}; expected one per frame, {len(frames)}")
        for frame, item in zip(frames, items.tolist(), strict=True):
            frame[name] = item
    for index in np.flatnonzero(lost.any(axis=1)):
        frames[index]["lost"] = np.flatnonzero(lost[index]).tolist()
    return {**request, "frames": frames}


def to_json(value: object) -> bytes:
    return json.dumps(value, default=_plain, allow_nan=False, separators=(",", ":")).encode()


def to_npy(array: ArrayLike) -> bytes:
    file = io.BytesIO()
    np.save(file, np.asarray(array), allow_pickle=False)
    return file.getvalue()


def matrix_file(matrix: Any) -> bytes:
    """An array as .npy, or a SciPy sparse matrix as the .npz that SciPy would save."""
    if not hasattr(matrix, "tocoo"):
        return to_npy(matrix)
    file, entries = io.BytesIO(), matrix.tocoo()
    places = {"row": entries.row, "col": entries.col}
    np.savez(file, format=b"coo", shape=entries.shape, data=entries.data, **places)
    return file.getvalue()


def _plain(value: Any) -> Any:
    """NumPy's values, the generated models and those of `qcs_core`."""
    for method in ("tolist", "to_dict", "model_dump"):
        if hasattr(value, method):
            return getattr(value, method)()
    raise TypeError(f"a {type(value).__name__} cannot be sent as JSON")


def _are_signs(values: NDArray[np.int64], request: dict[str, Any]) -> bool:
    """Whether packing loses nothing, not even a mistake that the service would point out."""
    sensing, quantizer = request.get("sensing"), request.get("quantizer", {"kind": "sign"})
    return (
        isinstance(sensing, dict)
        and isinstance(quantizer, dict)
        and sensing.get("m") == values.shape[1] / (2 if request.get("complex") else 1)
        and quantizer.get("kind") == "sign"
        and any(((values == low) | (values == 1)).all() for low in (0, -1))
    )
