"""What people and other programs do to a sweep's directory."""

import errno
import os
import shutil
import sys
import types

import pytest
import wafom
from wafom import _file_lock
from wafom._sweep import lock

JOBS = [{"s": 3, "m": m, "sweeps": 2} for m in (5, 6)]


@pytest.fixture
def sweep(folder, threads):
    return lambda where=folder, rng=1, **options: wafom.sweep(
        JOBS, where, executor=threads, rng=rng, **options
    )


def test_an_improved_result_is_moved_aside(sweep, folder):
    results = sweep()
    (path,) = folder.glob("s3-m6-*")
    for k in (1, 2):
        better = wafom.optimize(results[1].net, sweeps=20, rng=k).net
        wafom.write(better, path)
        with pytest.warns(UserWarning, match=f"is kept as {path.stem}.kept{k}.txt"):
            assert sweep() == results
        assert wafom.read(folder / f"{path.stem}.kept{k}.txt") == better
    assert sweep() == results


def test_a_result_of_another_seed_is_not_accepted(sweep, folder, tmp_path):
    results, others = sweep(), sweep(tmp_path / "other", rng=2)
    shutil.copy(next(tmp_path.glob("other/s3-m6-*")), folder)
    with pytest.warns(UserWarning, match="a sweep with another seed"):
        assert sweep() == results
    assert wafom.read(next(folder.glob("*.kept1.txt"))) == others[1].net


@pytest.mark.parametrize("make", [lambda path: path.symlink_to("absent/net.txt"), os.mkdir])
def test_something_else_in_a_results_place(make, sweep, folder):
    results = sweep()
    (path,) = folder.glob("s3-m6-*")
    path.unlink()
    make(path)
    with pytest.warns(UserWarning, match="it is (a link to nothing|not a file); it is kept as"):
        assert sweep() == results


def test_dangling_links_abort_nothing(sweep, folder, tmp_path):
    folder.symlink_to(tmp_path / "scratch")
    results = sweep()
    for name in (".lock", "summary.csv"):
        (folder / name).unlink()
        (folder / name).symlink_to("absent/file")
    with pytest.warns(UserWarning, match="summary.csv is out of date"):
        assert sweep() == results


def test_a_summary_that_a_spreadsheet_holds_open(sweep, monkeypatch, summary):
    replace = os.replace

    def as_on_windows(source, target):
        if target.endswith("summary.csv"):
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", as_on_windows)
        with pytest.warns(UserWarning, match=r"out of date \(Access is denied\)"):
            results = sweep()
    assert all(results)
    assert sweep() == results
    assert [row["status"] for row in summary()] == ["done", "done"]


def test_the_lock_outlasts_a_second_sweep_and_a_copy(sweep, folder, tmp_path, run):
    program = f"import wafom; wafom.sweep([], {str(folder)!r})"
    seen = []

    def meddle(progress):
        if progress.fraction == 1:
            with pytest.raises(OSError, match="another sweep is running"):
                sweep()
            shutil.copytree(folder, tmp_path / "backup")
            with pytest.raises(AssertionError, match="another sweep is running"):
                run(sys.executable, "-c", program)
            seen.append(progress)

    assert sweep(progress=meddle) == sweep() == sweep(tmp_path / "backup")
    assert len(seen) == 1


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_keeps_no_lock_when_its_parent_dies(folder, start):
    program = f"""
import os, sys
from wafom._sweep.lock import locked
with locked({str(folder)!r}):
    if os.fork() == 0:
        print(flush=True)
        sys.stdin.read()
    os._exit(0)
"""
    parent = start(sys.executable, "-c", program, stdin=-1, stdout=-1)
    assert (parent.stdout.readline(), parent.wait()) == ("\n", 0)
    assert wafom.sweep([], folder) == []


def test_windows_takes_a_lock(folder, monkeypatch):
    owners = {}

    def locking(descriptor, mode, _count):
        byte = os.fstat(descriptor).st_ino, os.lseek(descriptor, 0, os.SEEK_CUR)
        if owners.setdefault(byte, descriptor) != descriptor:
            raise PermissionError(errno.EACCES, "Permission denied")
        if mode == "release":
            del owners[byte]

    msvcrt = types.SimpleNamespace(locking=locking, LK_NBLCK="take", LK_UNLCK="release")
    monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    monkeypatch.setattr(_file_lock, "sys", types.SimpleNamespace(platform="win32"))
    with lock.locked(folder):
        assert len(owners) == 1
        with pytest.raises(OSError, match="another sweep is running"):
            wafom.sweep([], folder)
    assert owners == {}
