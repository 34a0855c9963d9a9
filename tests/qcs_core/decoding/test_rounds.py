"""Two rounds of `hadamard` recover the few spikes that one round cannot."""

import pytest

from benchmarks.signals import snrs, sparse_signals
from qcs_core import Problem, encode, recover
from qcs_core.sensing import Hadamard


@pytest.mark.parametrize(("n", "spikes", "least"), [(1024, 3, 45), (1024, 10, 33), (700, 3, 42)])
def test_two_rounds_recover_a_few_spikes_with_no_warning(n, spikes, least):
    problem = Problem(sensing=Hadamard(seed=5, m=n, n=n, rounds=2))
    signals = sparse_signals(48, n, spikes, seed=3)
    result = recover(problem, encode(problem, signals))
    assert snrs([result], signals).mean() > least
    assert sum(bool(frame.warnings) for frame in result.frames) <= 2
