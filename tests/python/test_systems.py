"""Builds on other systems than the developer's: network disks, containers, limits and ACLs."""

import errno
import os
import signal
import struct
import subprocess
import sys
from pathlib import Path

import fksdict
import pytest

ACL = "system.posix_acl_access"


@pytest.fixture(scope="session")
def like(sh, tmp_path_factory):
    """A prefix for a command, which turns on these switches of tests/c/system.c."""
    library = tmp_path_factory.mktemp("system") / "system.so"
    sh(f"cc -Wall -Werror -shared -fPIC '{Path(__file__).parents[1]}/c/system.c' -o {library} -ldl")
    return lambda switches: f"env LD_PRELOAD={library} {switches}"


def together(commands):
    started = [subprocess.Popen(line, shell=True, stderr=subprocess.PIPE) for line in commands]
    return [(process.communicate()[1].decode(), process.returncode) for process in started]


@pytest.mark.parametrize("locks", ["", "NO_LOCKS=1"])
def test_sharded_builds_at_once_leave_one_whole_dictionary(sh, like, locks):
    sh("echo old | fksbuild --shards 3 - out")
    prefix = like(f"SLOW_RENAME=1 {locks}")
    ends = together(f"echo {key} | {prefix} fksbuild --shards 3 - out" for key in "abc")
    assert [code for _, code in ends] == [0, 0, 0], ends
    sh("fks verify out")
    assert list(fksdict.open("out")) in ([b"a"], [b"b"], [b"c"]) and len(os.listdir("out")) == 4


@pytest.mark.parametrize("locks", ["", "NO_LOCKS=1"])
@pytest.mark.parametrize("shards", ["", "--shards 2"])
def test_of_merges_at_once_each_lands_or_fails(sh, like, locks, shards):
    sh(f"echo old | fksbuild {shards} - all; for k in a b c; do echo $k | fksbuild - $k; done")
    prefix = like(f"SLOW_RENAME=1 {locks}")
    ends = dict(zip("abc", together(f"{prefix} fks merge all all {k}" for k in "abc"), strict=True))
    landed = {key for key, (_, code) in ends.items() if code == 0}
    assert landed and {key.decode() for key in fksdict.open("all")} == {"old", *landed}
    assert all("merge again" in ends[key][0] for key in ends.keys() - landed), ends
    assert sorted(os.listdir()) == ["a", "all", "b", "c"]


def test_many_shards_take_few_syncs(sh, like):
    for _ in range(2):
        sh(f"rm -f log; seq 1000 | {like('SYNC_LOG=log')} fksbuild --shards 1024 - out")
        assert 0 < len(Path("log").read_text().split()) < 10
    sh(f"rm log; {like('SYNC_LOG=log')} fks install out copy && fks diff out copy")
    assert 0 < len(Path("log").read_text().split()) < 10


@pytest.mark.parametrize("shards", ["", "--shards 2"])
def test_a_refused_sync_gives_way_to_a_weaker_one_and_a_failed_one_does_not(sh, like, shards):
    def build(key, number):
        return f"echo {key} | {like(f'SYNC_LOG=log FSYNC_ERRNO={number}')} fksbuild {shards} - out"

    sh(build("old", errno.ENOTSUP))
    assert "fdatasync" in Path("log").read_text()
    assert b"cannot sync" in sh(f"rm log; {build('new', errno.EIO)} 2>&1", code=2)
    assert list(fksdict.open("out")) == [b"old"] and "fdatasync" not in Path("log").read_text()


@pytest.mark.parametrize("threads", [0, 1, 2])
@pytest.mark.parametrize("shards", ["", "--shards 4"])
def test_a_build_on_a_terminal_needs_no_threads(sh, like, threads, shards):
    build = f"{like(f'THREADS={threads}')} fksbuild --threads 4 {shards} keys out"
    assert b"index of 100000 keys" in sh(f"seq 100000 >keys; script -qec '{build}' /dev/null")
    sh("fks verify out")


def test_python_builds_without_threads(sh, like):
    sh(f"""{like("THREADS=0")} {sys.executable} -c 'import fksdict; fksdict.build("out", ["a"])'""")
    assert fksdict.open("out")["a"] == 0


def acl(*entries):
    """Linux's form of an ACL: a version, and a tag, permissions and an id for each entry."""
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)


@pytest.mark.parametrize(
    "command", ["fksbuild keys", "fks install new", "fksbuild --shards 2 keys"]
)
def test_a_replacement_has_the_old_acl_or_none(sh, command):
    sh(f"echo a >keys; fksbuild keys new; mkdir home; {command} home/out")
    model = "home/out/MANIFEST" if "shards" in command else "home/out"

    def access():
        files = [path for path in Path("home").rglob("*") if path.is_file()]
        return {
            (path.stat().st_mode, ACL in os.listxattr(path) and os.getxattr(path, ACL))
            for path in files
        }

    # The owner reads and writes, one other user reads, and the group does nothing.
    one_reader = acl((1, 6, -1), (2, 4, 1234), (4, 0, -1), (16, 4, -1), (32, 0, -1))
    os.setxattr(model, ACL, one_reader)
    sh(f"{command} home/out")
    assert access() == {(0o100640, one_reader)}

    os.removexattr(model, ACL)
    os.setxattr(Path(model).parent, "system.posix_acl_default", one_reader)
    sh(f"{command} home/out")
    assert access() == {(0o100640, False)}


def test_a_mounted_file_is_refused_with_the_way_out_and_a_mounted_directory_works(sh):
    sh("echo a | fksbuild - host.idx; touch out.idx; mkdir -p volume/lost+found out")
    inside = "unshare --map-root-user --mount bash -c"
    mount = "mount --bind host.idx out.idx"
    assert b"mount its directory" in sh(f"{inside} '{mount}; fksbuild - out.idx' 2>&1", code=2)
    sh(f"{inside} 'mount --bind volume out && echo b | fksbuild --shards 2 - out'")
    assert list(fksdict.open("volume")) == [b"b"] and Path("volume/lost+found").is_dir()


def waiting(command, **options):
    """Starts a sharded build to `out`, and returns once it has read some of its input."""
    process = subprocess.Popen(command, stdin=subprocess.PIPE, **options)
    # More than a pipe holds.
    process.stdin.write(b"key\n" * 500_000)
    process.stdin.flush()
    assert any(name.startswith(".fksbuild-") for name in os.listdir())
    return process


BUILD = ["fksbuild", "--quiet", "--shards", "2", "-", "out"]
IN_PYTHON = [sys.executable, "-c", "import fksdict, sys; fksdict.build('out', sys.stdin, shards=2)"]


@pytest.mark.parametrize("command", [BUILD, IN_PYTHON])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_that_is_ignored_stays_so_and_one_that_kills_leaves_nothing(command, number):
    process = waiting(command, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL))
    process.send_signal(number)
    assert process.wait() == -number and os.listdir() == []

    process = waiting(command, preexec_fn=lambda: signal.signal(number, signal.SIG_IGN))
    process.send_signal(number)
    process.communicate(b"last\n")
    assert process.returncode == 0 and len(fksdict.open("out")) == 2


def test_sigterm_ends_a_containers_first_process_with_143():
    process = waiting(["unshare", "--map-root-user", "--pid", "--fork", *BUILD])
    child = subprocess.check_output(["pgrep", "-P", str(process.pid)])
    os.kill(int(child), signal.SIGTERM)
    assert process.wait() == 143 and os.listdir() == []


def test_diff_exits_with_1_when_its_reader_stops_early(sh):
    sh("seq 100000 | fksbuild - a; echo x | fksbuild - b")
    assert sh("fks diff a b | head -1 | wc -l", code=1) == b"1\n"
