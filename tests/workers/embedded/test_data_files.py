import pytest

from qcs_core import InputError, QcsError
from tests.support.valkey import Valkey
from workers.embedded.backups import back_up, restore
from workers.embedded.data_files import repair_append_only_file


def append_only_file(valkey):
    return next((valkey.folder / "appendonlydir").glob("*.incr.aof"))


@pytest.mark.parametrize(
    "tear",
    [
        lambda write: write[:-9],
        lambda write: write[:40] + bytes(4096),
        lambda write: bytes(50) + write[50:],
        lambda write: b"\xff scraps\n",
    ],
    ids=["short", "zeros at the end", "zeros at the start", "scraps"],
)
def test_a_torn_write_is_cut_off_and_everything_before_it_is_kept(bench, valkey, tear):
    accepted = bench.submit()
    whole = append_only_file(valkey).read_bytes()
    bench.submit()
    valkey.kill()
    append_only_file(valkey).write_bytes(
        whole + tear(append_only_file(valkey).read_bytes()[len(whole) :])
    )

    repair_append_only_file(valkey.folder)
    valkey.start()
    assert bench.leases.claim().ids == [accepted]


def test_damage_before_accepted_jobs_is_not_cut_away(bench, valkey):
    for _ in range(3):
        bench.submit()
    valkey.kill()
    damaged = bytes(30) + append_only_file(valkey).read_bytes()[30:]
    append_only_file(valkey).write_bytes(damaged)
    with pytest.raises(QcsError, match="Restore a backup"):
        repair_append_only_file(valkey.folder)
    assert append_only_file(valkey).read_bytes() == damaged


def test_a_backup_restores_into_a_new_folder_and_overwrites_nothing(bench, valkey, tmp_path):
    id, backup = bench.submit(), tmp_path / "backup.rdb"
    back_up(valkey.folder, backup)
    with pytest.raises(InputError, match="exists already"):
        back_up(valkey.folder, backup)
    with pytest.raises(InputError, match="holds data"):
        restore(backup, valkey.folder)

    restore(backup, tmp_path / "new")
    for _restart in range(2):
        restored = Valkey(tmp_path / "new")
        status = restored.redis.hget(f"qcs:job:{id}", "status")
        restored.kill()
        assert status == b"queued"

    backup.write_bytes(backup.read_bytes()[:-20])
    with pytest.raises(InputError, match="not a whole backup"):
        restore(backup, tmp_path / "newer")


def test_a_data_folder_of_any_length_and_spelling_works(tmp_path):
    folder = tmp_path / ("données 100%?" + "x" * 120)
    folder.mkdir()
    valkey = Valkey(folder)
    answer = valkey.redis.ping()
    valkey.kill()
    assert answer
