"""Where machine code is kept, and when it is made again."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import qcs_core

CALL = """
import sys
from pathlib import Path
from qcs_core.kernels.compiling import fall_back_on
from qcs_core.kernels.outer import outer

fall_back_on(Path(sys.argv[1]))
print(outer(), sum(outer.stats.cache_hits.values()))
"""
OUTER = """
from qcs_core.kernels.compiling import kernel
from qcs_core.kernels.inner import inner

@kernel
def outer():
    return inner()
"""
INNER = """
from qcs_core.kernels.compiling import inlined

@inlined
def inner():
    return {}
"""


@pytest.fixture
def kernels(tmp_path):
    """An installed copy of the kernels, with one more that inlines another file."""
    folder = tmp_path / "qcs_core" / "kernels"
    source = Path(qcs_core.__file__).parent / "kernels"
    shutil.copytree(source, folder, ignore=shutil.ignore_patterns("__pycache__"))
    (folder.parent / "__init__.py").touch()
    (folder / "outer.py").write_text(OUTER)
    (folder / "inner.py").write_text(INNER.format(1))
    return folder


def call(root):
    """The kernel's value in a new process, and whether it came from the disk."""
    home = {"HOME": str(root / "home"), "PATH": os.environ["PATH"]}
    command = [sys.executable, "-B", "-c", CALL, root / "data"]
    value, hits = subprocess.check_output(command, cwd=root, env=home).split()
    return int(value), bool(int(hits))


def test_a_change_to_an_inlined_file_compiles_the_kernel_again(kernels, tmp_path):
    assert [call(tmp_path), call(tmp_path)] == [(1, False), (1, True)]
    (kernels / "inner.py").write_text(INNER.format(2))
    assert call(tmp_path) == (2, False)


@pytest.mark.parametrize("place", ["home", "data"])
def test_an_install_that_cannot_be_written_keeps_its_kernels_elsewhere(kernels, tmp_path, place):
    # A file in a folder's place stops root too, which permissions would not.
    (kernels / "__pycache__").touch()
    if place == "data":
        (tmp_path / "home").touch()
    assert [call(tmp_path), call(tmp_path)] == [(1, False), (1, True)]
    assert list((tmp_path / place).rglob("*.nbc"))
