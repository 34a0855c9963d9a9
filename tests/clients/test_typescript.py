import os
import shutil
import subprocess
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[2] / "openapi" / "typescript"


def npm(*arguments, **env):
    env = os.environ | {"npm_config_update_notifier": "false", "NO_COLOR": "1"} | env
    done = subprocess.run(
        ["npm", *arguments], cwd=FOLDER, env=env, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.skipif(not (shutil.which("node") and shutil.which("npm")), reason="needs node and npm")
def test_the_generated_client_type_checks_and_works_against_the_service(service):
    if not (FOLDER / "node_modules").exists():
        pytest.skip("needs `npm ci` in openapi/typescript, which `make test` runs")
    npm("run", "build")
    written = (FOLDER / "test" / "live.test.ts").read_text().count("\ntest(")
    assert written >= 8
    assert f"pass {written}\n" in npm("test", QCS_URL=service.url)


def test_the_lock_holds_no_url():
    assert "://" not in (FOLDER / "package-lock.json").read_text()
