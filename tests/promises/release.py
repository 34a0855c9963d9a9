"""The releases whose promises these tests hold, and ways to run `qcs` as a user does.

Nothing in this folder imports an internal module, so no change of layout needs to touch it. If a
test here fails, change the code: the samples in `v0_1/` and `v0_2/` must never be recorded again.
"""

import io
import json
import os
import pkgutil
import re
import subprocess
import sys
import tomllib
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

import httpx

import qcs_core

RELEASES = {"v0_1": "eff72db", "v0_2": "3b6131c"}  # each one's folder of samples, and its commit
HERE = Path(__file__).parent
ROOT = Path(qcs_core.__file__).parents[1]
WAIT = {"Prefer": "wait=60"}
CENTURY_SECONDS = 100 * 365 * 86_400

_ENTRY_POINT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]["qcs"]
_SCRIPT = f"import pkgutil, sys; sys.exit(pkgutil.resolve_name({_ENTRY_POINT!r})())"
QCS = [sys.executable, "-P", "-c", _SCRIPT]


def sample(release, name):
    return json.loads((HERE / release / name).read_text())


def unpack_release(release, folder, *paths):
    """Write the release's files into `folder`. False if git does not have them here."""
    try:
        command = ["git", "archive", RELEASES[release], *paths]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True)
    except FileNotFoundError:
        return False
    if archive.returncode == 0:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return archive.returncode == 0


def qcs(*arguments, **variables):
    """Run a command that must succeed, and return what it prints."""
    done = subprocess.run(
        [*QCS, *map(str, arguments)], env=os.environ | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def qcs_in_process(*arguments, **variables):
    """The exit code and all the output of a command that ends before it does any work."""
    output = io.StringIO()
    with (
        mock.patch.dict(os.environ, variables),
        mock.patch.object(sys, "argv", ["qcs", *arguments]),
        redirect_stdout(output),
        redirect_stderr(output),
    ):
        try:
            code = pkgutil.resolve_name(_ENTRY_POINT)()
        except SystemExit as stop:
            code = stop.code
    return code, output.getvalue()


@contextmanager
def running(*arguments, **variables):
    command, environment = [*QCS, *map(str, arguments)], os.environ | variables
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def serving(data_dir, **variables):
    """An HTTP client for `qcs serve` on this folder, and the process."""
    variables |= {"QCS_DATA_DIR": str(data_dir), "QCS_PORT": "0", "QCS_WORKERS": "1"}
    with running("serve", **variables) as process:
        address = re.search(r"http://[\d.:]+", process.stdout.readline())
        assert address, "`qcs serve` did not start"
        with httpx.Client(base_url=address[0], timeout=90, trust_env=False) as http:
            yield http, process


def changes(old, new, path=""):
    """Where the JSON value `new` lacks or alters a part of `old`. Objects may gain fields."""
    if isinstance(old, dict) and isinstance(new, dict):
        pairs = [(name, value, new.get(name, "<missing>")) for name, value in old.items()]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = [(index, value, new[index]) for index, value in enumerate(old)]
    else:
        return [] if old == new else [f"{path}: {old!r:.60} became {new!r:.60}"]
    return [change for name, a, b in pairs for change in changes(a, b, f"{path}/{name}")]
