import os
import subprocess
import sys

import pytest

from service.cli.main import main


@pytest.fixture(autouse=True)
def own_environment(monkeypatch):
    """Flags are written to the environment."""
    monkeypatch.setattr(os, "environ", dict(os.environ))


def test_help_lists_the_commands_without_importing_them():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "service", "--help"],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0
    for command in ("serve", "api", "worker", "demo"):
        assert command in done.stdout
    for library in ("numpy", "pydantic", "fastapi", "celery"):
        assert library not in done.stderr


@pytest.mark.parametrize(
    ("argv", "words"),
    [
        (["serve", "--port", "many"], "--port (QCS_PORT)"),
        (["serve", "--workers", "0"], "--workers"),
        (["worker", "--redis-url", "localhost"], "redis://"),
        (["worker", "--check"], "QCS_REDIS_URL"),
    ],
)
def test_a_wrong_setting_gets_one_line(argv, words, capsys):
    assert main(argv) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert words in line


def test_the_demo_refuses_a_plot_that_it_could_not_write_before_it_starts(tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["demo", "--plot", str(tmp_path / "absent" / "demo.png")])
    assert "there is no folder" in capsys.readouterr().err
