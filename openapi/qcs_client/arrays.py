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
    def signals(self) -> NDArray[np.float64]:
        """(frames, n); (frames, 0) if the job had `include_signal` false."""
        return np.array([frame.signal or [] for frame in self.frames], np.float64)

    @property
    def supports(self) -> list[NDArray[np.int64]]:
        return [np.array(frame.support, np.int64) for frame in self.frames]

    @property
    def coefficients(self) -> list[NDArray[np.float64]]:
        return [np.array(frame.coefficients, np.float64) for frame in self.frames]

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

    def __repr__(self) -> str:
        return f"<Recovery of {len(self.frames)} frame(s) by {self.result.solver}, {self.job.id}>"


def job_request(codes: ArrayLike, fields: dict[str, Any]) -> dict[str, Any]:
    """The body of `POST /v1/jobs`. `mean`, `norm` and `reference` go to the frames."""
    rows: np.ma.MaskedArray[Any, Any] = np.ma.atleast_2d(np.ma.asarray(codes))
    if rows.ndim != 2:
        raise ValueError(f"codes have shape {rows.shape}; expected (m,) or (frames, m)")
    values, lost = rows.filled(1), np.ma.getmaskarray(rows)
    per_frame = {name: fields.get(name) for name in ("mean", "norm", "reference")}
    request = json.loads(to_json({k: v for k, v in fields.items() if k not in per_frame}))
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
        items = np.atleast_2d(given) if name == "reference" else np.ravel(given)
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
        and sensing.get("m") == values.shape[1]
        and quantizer.get("kind") == "sign"
        and any(((values == low) | (values == 1)).all() for low in (0, -1))
    )
