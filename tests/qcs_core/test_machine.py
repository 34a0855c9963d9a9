"""Limits are read from files that are laid out as the kernel has them."""

import os

import pytest

from qcs_core.machine import usable_cores, usable_memory

HOST_BYTES = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
LIMIT = 2**28
UNLIMITED_1 = {"memory/memory.limit_in_bytes": 2**63 - 4096, "cpu/cpu.cfs_quota_us": -1}


@pytest.mark.parametrize(
    ("groups", "files", "memory", "cores"),
    [
        ("", {}, HOST_BYTES, 64),
        ("0::/", {"memory.max": "max", "cpu.max": "max 100000"}, HOST_BYTES, 64),
        ("0::/", {"memory.max": LIMIT, "cpu.max": "150000 100000"}, LIMIT, 2),
        (
            "0::/pods/one",
            {"pods/memory.max": LIMIT, "pods/one/memory.max": "max", "pods/one/cpu.max": "1 100"},
            LIMIT,
            1,
        ),
        (
            "4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc",
            {
                "memory/memory.limit_in_bytes": LIMIT,
                "cpu/cpu.cfs_quota_us": 300_000,
                "cpu/cpu.cfs_period_us": 100_000,
            },
            LIMIT,
            3,
        ),
        ("4:memory:/\n2:cpu:/", UNLIMITED_1 | {"cpu/cpu.cfs_period_us": 100_000}, HOST_BYTES, 64),
    ],
    ids=["no cgroups", "no limit", "container", "limit above", "version 1", "version 1, no limit"],
)
def test_the_tightest_limit_counts(tmp_path, monkeypatch, groups, files, memory, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    files = {f"sys/fs/cgroup/{name}": value for name, value in files.items()}
    for name, value in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{value}\n")
    assert (usable_memory(tmp_path), usable_cores(tmp_path)) == (memory, cores)
