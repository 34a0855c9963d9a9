import os
from pathlib import Path

import structlog

ROOT = Path(__file__).parents[1]

# Processes that tests start run this checkout, with no settings but those that the test gives.
os.environ["PYTHONPATH"] = os.pathsep.join([str(ROOT), str(ROOT / "openapi")])
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each of them compiles the project again
for name in [name for name in os.environ if name.startswith("QCS_")]:
    del os.environ[name]

# By default structlog prints, and a server thread that prints while pytest swaps `sys.stdout`
# can crash CPython 3.11.
structlog.configure(
    processors=[structlog.processors.format_exc_info, structlog.processors.JSONRenderer()],
    logger_factory=structlog.stdlib.LoggerFactory(),
)

pytest_plugins = ["tests.support.services", "tests.support.history"]


def pytest_sessionstart(session):
    """Compile the kernels once, before several processes would each do it."""
    if not hasattr(session.config, "workerinput"):
        from qcs_core.recovery import warm_up

        warm_up()
