"""A sensor, a gateway and the service in one run."""

import tempfile
import time
from pathlib import Path

import httpx
import numpy as np
import pywt

from qcs_client import Client, models
from qcs_client.api.jobs import submit_job
from qcs_core import Frame, Problem, QcsError, encode, score
from qcs_core.frames.framing import frame_bytes
from qcs_core.frames.simulation import DEFAULT_HEADER, DEFAULT_SEED
from qcs_core.reporting import plots
from qcs_core.sensing import Gaussian
from service.cli.outputs import format_of, write
from service.runtime.launch import launch
from service.runtime.listener import listen

SAMPLE_BYTES = 2  # the recording's own 16-bit samples


def demonstrate(plot: Path, port: int) -> None:
    listen("127.0.0.1", port).close()  # so that a port in use is the only error
    ecg = pywt.data.ecg().astype(float)
    n = m = len(ecg)
    problem = Problem(sensing=Gaussian(seed=DEFAULT_SEED, m=m, n=n))

    print("Starting the service. The first start compiles the solvers.", flush=True)
    with (
        tempfile.TemporaryDirectory(prefix="qcs-demo-") as folder,
        launch(data_dir=folder, port=port, workers=1, log_level="warning") as service,
    ):
        [frame] = encode(problem, ecg, normalize=True)
        started = time.perf_counter()
        result = _recover(service.url, problem, frame)
        seconds = time.perf_counter() - started

    recovered = np.array(result.frames[0].signal)
    snr = score(recovered - ecg.mean(), ecg - ecg.mean(), absolute=True).snr_db
    sent = frame_bytes(problem, DEFAULT_HEADER)
    model = result.chosen.basis.kind
    title = f"An ECG from {m} one-bit measurements: {snr:.1f} dB"
    figure = plots.new_figure(height=4.2)
    plots.draw_signal(figure, recovered, ecg).set_title(title, loc="left")
    write(plot, plots.render(figure, format_of(plot)))

    print(f"Signal     a real ECG, {n} samples, {n * SAMPLE_BYTES} bytes")
    print(f"Sent       {sent} bytes: {m} signs, the mean and the norm")
    print(f"Decoded    by {result.solver}, which was told nothing and chose the {model} model")
    print(f"SNR        {snr:.1f} dB")
    print(f"Time       {seconds:.2f} s from request to result")
    print(f"Plot       {plot}")


def _recover(url: str, problem: Problem, frame: Frame) -> models.Result:
    request = {
        "sensing": problem.sensing.model_dump(),
        "frames": [frame.model_dump(exclude_none=True)],
    }
    # No proxy from the environment: the service is on this machine.
    with Client(url, timeout=httpx.Timeout(120), httpx_args={"trust_env": False}) as client:
        job = submit_job.sync(
            client=client, body=models.JobRequest.from_dict(request), prefer="wait=60"
        )
    if not isinstance(job, models.Job) or job.result is None:
        raise QcsError(f"The service gave no result: {job}")
    return job.result
