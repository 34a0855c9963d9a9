"""The command that reproduces the papers' experiments."""

import csv
import re

import pytest
from PIL import Image

from benchmarks.papers.__main__ import EXPERIMENTS, main


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_a_quick_run_prints_tables_and_writes_plots_and_figures(name, tmp_path, capsys):
    main([name, "--quick", "--out", str(tmp_path)])
    rows = rows_of(tmp_path / f"{name}.csv")
    assert max(float(row["snr_db"]) for row in rows if row["method"] == "auto") > 15
    assert all(float(row["snr_db"]) > 0 for row in rows)
    assert re.search(r"\|---\|\n\| .* \| \d", capsys.readouterr().out)
    for title in EXPERIMENTS[name].panels(True):
        with Image.open(tmp_path / f"{title}.png") as image:
            assert len(image.getcolors()) > 10


def test_resuming_runs_only_what_is_missing(tmp_path):
    command, path = ["fang", "--quick", "--out", str(tmp_path)], tmp_path / "fang.csv"
    main(command)
    whole = rows_of(path)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:4]))
    main([*command, "--resume"])
    resumed = rows_of(path)
    assert resumed[:3] == whole[:3]
    assert [row["snr_db"] for row in resumed] == [row["snr_db"] for row in whole]
