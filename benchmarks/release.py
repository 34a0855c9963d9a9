"""The release, taken from git, so that a benchmark can run it beside the present code."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

COMMIT = "3b6131c"
ROOT = Path(__file__).parents[1]


@contextmanager
def unpacked(kept: Path | None = None) -> Iterator[Path]:
    """A folder with the release's files. One that is `kept` also keeps its compiled kernels."""
    with tempfile.TemporaryDirectory(prefix="qcs-release-") as scratch:
        folder = kept or Path(scratch)
        if not (folder / "qcs_core").is_dir():
            archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True)
            if archive.returncode:
                raise SystemExit(f"git has no commit {COMMIT} here: {archive.stderr.decode()}")
            folder.mkdir(parents=True, exist_ok=True)
            subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield folder.resolve()


def variables(code: Path) -> dict[str, str]:
    """What makes `python -P` import the qcs in this folder, with the installed dependencies."""
    return {"PYTHONPATH": os.pathsep.join([str(code), str(code / "openapi")])}
