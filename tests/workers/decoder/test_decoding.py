import pytest

from qcs_core import SolverError
from workers.decoder import decoding


def test_a_damaged_job_fails_alone_and_the_worker_carries_on(bench, work):
    before, damaged, after = bench.submit(), bench.submit(measurements=b"junk"), bench.submit()
    work()
    assert [bench.get(id).record.status for id in (before, after)] == ["succeeded"] * 2
    assert bench.get(damaged).record.status == "failed"
    assert "measurements" in bench.get(damaged).record.error_detail


@pytest.mark.parametrize(
    ("error", "code", "words"),
    [
        (SolverError("it diverged"), "solver_failed", "it diverged"),
        (MemoryError(), "out_of_memory", "memory"),
        (ZeroDivisionError("a secret"), "internal_error", "ZeroDivisionError"),
    ],
)
def test_a_solver_that_raises_fails_its_job_with_a_reason(
    bench, work, monkeypatch, error, code, words
):
    real = decoding.recover_jobs

    def fails_on_two_frames(problem, jobs, **options):
        if any(len(job) == 2 for job in jobs):
            raise error
        return real(problem, jobs, **options)

    monkeypatch.setattr(decoding, "recover_jobs", fails_on_two_frames)
    bad, good = bench.submit(frames=2), bench.submit()
    work()
    record = bench.get(bad).record
    assert (record.status, record.error_code) == ("failed", code)
    assert words in record.error_detail
    assert "secret" not in record.error_detail
    assert bench.get(good).record.status == "succeeded"
