"""Each benchmark's quick form. These hold what it prints, and never how long anything took."""

import importlib
import os
import shutil
import subprocess
import sys
from contextlib import nullcontext
from unittest import mock

import numpy as np
import pytest

from benchmarks import firmware, release, subject
from benchmarks.command import command, section
from tests.promises.release import unpack_release


@pytest.fixture
def quick(capsys):
    """Runs a benchmark, and returns the rows of its tables: a dict by heading for each."""

    def run(name, *arguments):
        main = importlib.import_module(f"benchmarks.{name}").main
        with mock.patch("sys.argv", [name, *arguments, "--quick"]), mock.patch.dict(os.environ):
            assert not main()
        rows = []
        for block in capsys.readouterr().out.split("\n\n"):
            lines = [line[2:-2].split(" | ") for line in block.splitlines() if line[:2] == "| "]
            rows += [dict(zip(lines[0], cells, strict=True)) for cells in lines[1:]]
        return rows

    return run


@pytest.fixture(scope="module")
def one_service():
    with subject.serving(workers=1) as running:
        yield lambda workers, code=None, postgresql=None: nullcontext(running)


def column(rows, heading):
    """By each row's first cell."""
    return {next(iter(row.values())): row[heading] for row in rows if heading in row}


def numbers(rows, heading):
    return np.array([float(row[heading].replace(",", "")) for row in rows if heading in row])


def test_accuracy_needs_no_data_and_puts_auto_between_the_baseline_and_the_ceiling(quick, tmp_path):
    rows = quick("accuracy.__main__", "--plots", str(tmp_path))
    signs = [row for row in rows if row.get("Bits per measurement") == "1"]
    qiht, auto, ceiling = (
        numbers(signs, f"{n}, dB") for n in ("`qiht`", "`auto`", "Told the support")
    )
    assert len(auto) == 5
    assert all(qiht < auto)
    assert all(auto < ceiling)
    real = [row for row in rows if "Shipped in a package" in row]
    assert len(real) == 3
    assert all(numbers(real, "`auto`, one frame alone, dB") > numbers(real, "QIHT, dB") + 2)
    assert set(column(rows, "Right seed, one frame alone").values()) == {"0"}
    assert min(numbers(rows, "Least lead at 8 bits, dB")) > -1
    assert {path.name for path in tmp_path.iterdir()} == {"recordings.png", "photograph.png"}


def test_a_data_folder_adds_the_recordings_that_it_holds(quick, tmp_path):
    with pytest.raises(SystemExit):
        quick("accuracy.__main__", "--data", str(tmp_path))
    (tmp_path / "recordings").mkdir()
    axes = np.sin(np.arange(2048)[:, None] * [0.1, 0.2, 0.3])
    axes[:, 1] = np.random.default_rng(0).normal(size=2048)
    np.save(tmp_path / "recordings" / "imu_walk.npy", axes)
    rows = quick("accuracy.__main__", "recordings", "--data", str(tmp_path))
    x, y, z = numbers([row for row in rows if "Kept for reporting" in row], "`auto`, one job, dB")
    assert y < 10 < 20 < min(x, z)


def test_the_pictures_of_decibels_show_the_snr_that_was_wanted(quick, tmp_path):
    rows = quick("concepts", "--plots", str(tmp_path))
    assert numbers(rows, "SNR, dB") == pytest.approx([10, 15], abs=1.5)
    assert len(list(tmp_path.iterdir())) == 3


def test_every_peer_finds_the_sparse_signal_and_auto_comes_closest(quick):
    rows = [row for row in quick("peers") if "Sparse frames" in row]
    *peers, alone, together = numbers(rows, "SNR below the best, dB")
    assert max(alone, together) < 0.1 < min(peers) < max(peers) < 25


def test_lost_packets_leave_gaps_only_where_each_is_a_frame(quick):
    rows = quick("packets", "--only", "Membrane potential")
    assert [row["Gaps with 25% lost"] for row in rows] == ["0%", "0%", "25%"]
    *spanning, alone = numbers(rows, "SNR with 25% lost")
    assert min(spanning) > alone + 3


def test_the_codec_wins_on_a_clean_link_and_loses_its_packets_on_a_lossy_one(quick, tmp_path):
    line = "codec", "--only", "Membrane potential", "--keep", str(tmp_path)
    [row] = quick(*line, "--plots", str(tmp_path))
    assert float(row["Codec"]) > float(row["Clean link: qcs"]) > 10
    assert float(row["Codec alone"]) <= float(row["With an erasure code"])
    assert float(row["Codec alone"]) < float(row["Codec"]) - 3
    assert len(list(tmp_path.glob("*.png"))) == 2
    assert quick(*line) == [row]


def test_one_bit_receivers_estimate_channels_and_find_directions(quick, tmp_path):
    (tmp_path / "recordings").mkdir()
    echoes = np.exp(-0.3j * np.outer([1, 2, 3], np.arange(30))).reshape(1, 90)
    np.save(tmp_path / "recordings" / "wifi_channels.npy", echoes)
    rows = quick("receivers", "--data", str(tmp_path), "--plots", str(tmp_path))
    ours, theirs = numbers(rows, "200").reshape(2, 2).T
    assert ours.mean() > theirs.mean() > 5
    assert numbers(rows, "With delays as atoms") > numbers(rows, "Least squares")
    assert list(column(rows, "`auto`, shared support").values()) == ["1 of 1"]
    assert len(list(tmp_path.glob("*.png"))) == 3


def test_reading_checks_each_reader_against_the_matrix(quick):
    assert len(column(quick("reading"), "Seconds")) == 3


@pytest.mark.skipif(
    not shutil.which(firmware.GCC) and not os.environ.get("CI"), reason=f"needs {firmware.GCC}"
)
def test_the_emulated_encoder_needs_fewer_instructions_than_a_stored_matrix(quick):
    *encoders, peer = numbers(quick("firmware"), "Instructions")
    assert len(encoders) == 8
    assert max(encoders) < peer


def test_a_learning_sensor_comes_near_one_job(quick, one_service):
    with mock.patch("benchmarks.learning.serving", one_service):
        rows = quick("learning")
    assert float(column(rows, "The same with `learn`")["Membrane potential"]) > 15
    assert all(np.abs(numbers(rows, "`learn` minus one job")) < 3)


# tests/service runs the other part, `cap`, which has no smaller form.
@pytest.mark.skipif(sys.platform != "linux", reason="it reads the API's memory from /proc")
def test_every_growing_input_is_accepted(quick, one_service):
    with mock.patch("benchmarks.limits.serving", one_service):
        rows = quick("limits", "cost", "upload")
    assert len(column(rows, "Ratio")) == 5
    assert len(column(rows, "Slowest one-frame job meanwhile")) == 3


def test_the_service_decodes_every_load_and_a_signal_takes_room(quick, one_service):
    with mock.patch("benchmarks.subject.serving", one_service):
        rows = quick("service.__main__")
    assert len(column(rows, "Rate")) == 6
    without, with_signal, alone = numbers(rows, "Redis memory until it expires, kB")
    assert 0 < without < alone < with_signal


def test_the_fleet_finds_no_loss_of_accuracy_between_two_runs_of_one_code(quick, one_service):
    # The real release would first spend a minute on compiling its kernels.
    with mock.patch("benchmarks.subject.serving", one_service):
        rows = quick("fleet.__main__", "--release", str(release.ROOT))
    assert len(numbers(rows, "Times as fast")) == 4
    assert len(numbers(rows, "Now")) == 27
    assert all(np.abs(numbers(rows, "SNR now less the release's, dB")) < 0.05)
    assert len(column(rows, "Decoder")) == 4


def test_a_saved_fleet_has_its_command_and_no_earlier_release(quick, one_service, tmp_path):
    with (
        mock.patch("benchmarks.subject.serving", one_service),
        mock.patch("benchmarks.command.RESULTS", tmp_path),
    ):
        rows = quick("fleet.__main__", "shared", "--save")
    page = (tmp_path / "fleet.md").read_text()
    [rate] = column(rows, "Frames/s").values()
    assert f"| 100 sensors with one stored prior | {rate} |" in page
    assert "`python -m benchmarks.fleet shared --quick --save`" in page
    assert "release" not in page


def test_a_saved_page_hides_the_address_of_its_database(tmp_path):
    parser = command("")
    parser.add_argument("--postgresql")
    args = parser.parse_args(["--postgresql", "postgresql://ada:secret@db/qcs", "--save"])
    with mock.patch("benchmarks.command.RESULTS", tmp_path), section(args, "history", "Method."):
        pass
    page = (tmp_path / "history-postgresql.md").read_text()
    assert "`python -m benchmarks.history --postgresql URL --save`" in page


def test_short_frames_are_better_once_they_are_decoded_again(quick, one_service):
    with mock.patch("benchmarks.redecode.serving", one_service):
        rows = quick("redecode")
    assert numbers(rows, "Gain, dB") > 1


def test_the_release_is_what_a_process_beside_the_present_code_imports(tmp_path):
    if not unpack_release("v0_2", tmp_path, "pyproject.toml"):
        pytest.skip(f"this is not a git checkout that has commit {release.COMMIT}")
    program = [sys.executable, "-P", "-c", "import qcs_core; print(qcs_core.__file__)"]
    with release.unpacked() as folder:
        found = subprocess.check_output(program, env=os.environ | release.variables(folder))
        assert found.decode().strip() == str(folder / "qcs_core" / "__init__.py")
        assert not (folder / "workers" / "database").exists()


def test_an_overload_is_answered_with_202_or_429_alone(quick):
    assert column(quick("overload"), "Other errors") == {"16": "0"}


def test_the_history_gives_the_bytes_of_the_static_file(quick):
    rows = quick("history")
    assert len([row for row in rows if "httpx, ms" in row]) == 11
    assert [float(row["Features, ms"]) > 0 for row in rows if "Features, ms" in row] == [True] * 2


def test_a_failover_loses_no_replicated_job_and_large_values_cross_a_slow_link(quick):
    failover, *transfers = quick("faults", "failover", "link")
    assert int(failover["Jobs on the replica (unfinished)"].split()[0]) >= 10
    assert failover["Lost, stuck or failed"] == "0"
    assert failover["Frames not in the history exactly once"].startswith("0 of ")
    assert list(column(transfers, "Size").values()) == ["1 MB"] * 3


def test_a_kill_loses_no_job(quick):
    figures = column(quick("faults", "kills"), "Measured")
    assert figures["Jobs lost, stuck or failed"] == "0 of 20"
    assert figures["Sensors' frames that are not in the history exactly once"].startswith("0 of ")
    assert "From killing one decoding process until the job runs again" in figures


def test_what_is_unexpected_comes_back_and_the_plain_peers_get_a_fair_try(quick):
    rows = quick("unexpected.__main__")
    shares = {row["Event"]: int(row["Comes back"][:-1]) for row in rows if "Event" in row}
    assert min(shares["Tone at -6 dB"], shares["Tone at -20 dB"]) >= 80
    [soft], [hankel] = (numbers(rows, f"{n}, dB") for n in ("Soft thresholding", "Hankel fit"))
    assert hankel > soft > 10
    assert min(numbers(rows, "Newton fit, dB")) > 15
    assert min(numbers(rows, "The job's lead, dB")) > -0.5


def test_no_row_of_the_zoo_is_behind_and_only_aliasing_misleads(quick):
    rows = quick("zoo.__main__")
    assert int(column(rows, "Solved by a plain decoder")["All"]) >= 10
    assert column(rows, "Behind")["All"] == "0"
    # Means of two samples turn these knocks into slower ones, and no decoder can tell.
    misleading = {name for name, count in column(rows, "Mislead").items() if count != "0"}
    assert misleading <= {"Means of two samples", "All"}


def test_instruments_are_compared_with_total_variation_and_with_perfect_hardware(quick, tmp_path):
    rows = quick("instruments.__main__", "--plots", str(tmp_path))
    assert (tmp_path / "single-pixel.png").exists()
    assert float(column(rows, "Lead over total variation, dB")["All, beside NumPy"]) > 0
    faulty = numbers(rows, "140 x 8 bits, dB")
    assert len(faulty) == 5
    assert all(faulty > faulty[0] - 6)


def test_the_spectrum_reads_every_frame_of_a_stretch(quick):
    frames = column(quick("spectrum"), "Frames")
    assert (frames["An hour"], frames["24 hours"]) == ("7", "188")
