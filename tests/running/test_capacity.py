"""The number of workers, under control groups laid out as the kernel documents them."""

from types import SimpleNamespace

import pytest

from reprep.running.workers import capacity
from reprep.running.workers.batches import Job
from reprep.running.workers.processes import processes_for

GB = 10**9
JOBS = [Job(str(number), 60, print) for number in range(2000)]
SERVICE = "system.slice/reprep.service"
VERSION_2 = f"0::/{SERVICE}"
VERSION_1 = f"4:memory:/{SERVICE}\n2:cpu,cpuacct:/{SERVICE}\n1:name=systemd:/\n0::/"
CASES = {
    "not Linux": (None, {}, 16),
    "no limits": (VERSION_2, {f"{SERVICE}/cpu.max": "max 100000", "memory.max": "max"}, 16),
    "a service's quota": (VERSION_2, {f"{SERVICE}/cpu.max": "250000 100000"}, 3),
    "its slice's is tighter": (
        VERSION_2,
        {f"{SERVICE}/cpu.max": "800000 100000", "system.slice/cpu.max": "200000 100000"},
        2,
    ),
    "another service's": (VERSION_2, {"system.slice/other.service/cpu.max": "1 100000"}, 16),
    "memory in use, but not the cache": (
        VERSION_2,
        {
            "system.slice/memory.max": 4 * GB,
            "system.slice/memory.stat": f"anon {GB}\nfile {3 * GB}\nshmem 0",
        },
        4,
    ),
    "throttled memory": (VERSION_2, {f"{SERVICE}/memory.high": 2 * GB}, 2),
    "no memory left": (VERSION_2, {"memory.max": GB, "memory.stat": f"anon {GB}"}, 1),
    "version 1, quota": (
        VERSION_1,
        {
            f"cpu/{SERVICE}/cpu.cfs_quota_us": -1,
            f"cpu/{SERVICE}/cpu.cfs_period_us": 100000,
            "cpu/system.slice/cpu.cfs_quota_us": 500000,
            "cpu/system.slice/cpu.cfs_period_us": 100000,
        },
        5,
    ),
    "version 1, in a container that sees only its own group": (
        VERSION_1,
        {"memory/memory.limit_in_bytes": 3 * GB, "memory/memory.stat": f"rss 0\ntotal_rss {GB}"},
        2,
    ),
}


@pytest.fixture
def machine(monkeypatch, tmp_path):
    """Sixteen cores and 64 GB free, with the kernel's files in ``tmp_path``."""
    memory = SimpleNamespace(available=64 * GB)
    monkeypatch.setattr("loky.cpu_count", lambda: 16)
    monkeypatch.setattr("psutil.virtual_memory", lambda: memory)
    monkeypatch.setattr(capacity, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(capacity, "_MOUNT", tmp_path)
    return memory


@pytest.mark.parametrize("case", CASES)
def test_the_tightest_limit_of_any_group_above_holds(machine, tmp_path, case):
    membership, files, workers = CASES[case]
    for name, content in (files | ({"cgroup": membership} if membership else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    assert processes_for(JOBS) == workers


def test_a_machine_with_many_cores_and_little_memory(machine):
    machine.available = 2.2 * GB
    assert processes_for(JOBS) == 3


def test_this_machines_own_files_can_be_read():
    assert capacity.usable_cores() >= 1
    assert capacity.free_memory() > 0
