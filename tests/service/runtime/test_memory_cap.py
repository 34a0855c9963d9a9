import sys

import pytest

from benchmarks.limits import past_each_limit
from workers.settings import Settings

# Limits on time, which refuse no request.
TIMES = {"max_solve_seconds", "max_wait_seconds"}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps another process's memory")
def test_each_limit_refuses_by_name_under_a_memory_cap(tmp_path):
    attempts = past_each_limit(tmp_path)
    assert [attempt for attempt in attempts if not attempt.refused] == []
    limits = {name for name in Settings.model_fields if name.startswith("max_")}
    assert limits - TIMES <= {attempt.expected for attempt in attempts}
