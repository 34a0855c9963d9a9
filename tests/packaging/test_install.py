"""`pip install` gives a `qcs` that works away from the checkout, on the tests' dependencies."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
CLEAN = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, env=CLEAN, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(source, folder):
    """A new environment with `source` in it. Returns its site-packages."""
    venv.create(folder, symlinks=True)
    [site] = folder.glob("lib/*/site-packages")
    # A path file adds the folder but runs none of its path files, so the checkout stays unseen.
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    pip = [folder / "bin/python", "-m", "pip", "install", "--no-index", "--no-deps"]
    run(*pip, "--no-build-isolation", "--ignore-installed", source, cwd=folder)
    return site


def files_in(site):
    return {
        file.relative_to(site)
        for file in site.rglob("*")
        if file.is_file() and not re.search(r"__pycache__|\.dist-info", str(file))
    }


@pytest.fixture(scope="module")
def wheel_site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--no-isolation", "--wheel", "-o", folder, cwd=ROOT)
    return install(next(folder.glob("*.whl")), folder / "env")


def test_the_wheel_runs_the_demo_and_leaves_only_the_plot(wheel_site, tmp_path):
    (tmp_path / "workers.py").write_text("raise SystemExit('a file of the user was imported')")
    output = run(wheel_site.parents[2] / "bin/qcs", "demo", cwd=tmp_path)
    assert "136 bytes" in output
    assert float(re.search(r"SNR +([0-9.]+) dB", output)[1]) > 12
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")
    assert {file.name for file in tmp_path.iterdir()} == {"demo.png", "workers.py"}


def test_a_git_url_installs_the_same_files(wheel_site, tmp_path):
    # A repository of the working tree, so that the test sees what is not yet committed.
    repository = tmp_path / "repository"
    names = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in filter(lambda name: (ROOT / name).is_file(), names.split("\0")):
        (repository / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, repository / name)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "test"]):
        run(*git, *command, cwd=repository)

    site = install(f"git+{repository.as_uri()}", tmp_path / "env")
    assert files_in(site) == files_in(wheel_site)
    assert run(tmp_path / "env/bin/qcs", "--version", cwd=tmp_path).startswith("qcs ")
    assert "--data-dir" in run(tmp_path / "env/bin/qcs", "serve", "--help", cwd=tmp_path)


def test_the_client_installs_alone(tmp_path):
    site = install(ROOT / "openapi", tmp_path / "env")
    assert {file.parts[0] for file in files_in(site)} == {"qcs_client", "dependencies.pth"}
    run(tmp_path / "env/bin/python", "-c", "import qcs_client.api.jobs.submit_job", cwd=tmp_path)


@pytest.mark.parametrize(
    ("lock", "names"), [("runtime", []), ("image", ["formats"]), ("dev", ["formats", "dev"])]
)
def test_the_lock_pins_every_declared_dependency(lock, names):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [project["optional-dependencies"][name] for name in names]
    declared = project["dependencies"] + [wanted for extra in extras for wanted in extra]
    pins = [
        Requirement(line) for line in (ROOT / f"requirements/{lock}.txt").read_text().splitlines()
    ]
    assert [pin for pin in pins if pin.url] == []
    for wanted in map(Requirement, declared):
        name = canonicalize_name(wanted.name)
        versions = [str(pin.specifier).removeprefix("==") for pin in pins if pin.name == name]
        assert versions, f"{name} is not locked: run `make lock`"
        assert all(version in wanted.specifier for version in versions), name


def test_the_celery_that_crashes_when_redis_restarts_is_excluded():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    [celery] = [wanted for wanted in map(Requirement, declared) if wanted.name == "celery"]
    assert "5.7.0" not in celery.specifier
