"""A file is written whole or not at all."""

import os
import stat
import subprocess
import sys

import pytest
import wafom
from wafom._atomic import replacing, require_writable, write_text

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limits and devices")


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path / "net.txt"
    path.write_text("earlier")
    return path


def test_a_full_disk_leaves_the_earlier_file(earlier):
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    net = wafom.random_net(100, 20, rng=0)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(OSError, match=r"cannot write .*net\.txt.*too large"):
            wafom.write(net, earlier)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert earlier.read_text() == "earlier"
    assert list(earlier.parent.iterdir()) == [earlier]


def test_a_killed_writer_leaves_the_earlier_file(earlier):
    program = (
        "import sys, wafom._atomic\n"
        "with wafom._atomic.replacing(sys.argv[1]) as file:\n"
        "    file.write(b'half'); file.flush(); print(flush=True); sys.stdin.read()"
    )
    command = [sys.executable, "-c", program, earlier]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        assert writer.stdout.readline() == b"\n"
        writer.kill()
        writer.wait()
    assert earlier.read_text() == "earlier"


def test_an_interrupted_writer_leaves_nothing_behind(earlier):
    with pytest.raises(KeyboardInterrupt), replacing(earlier):
        raise KeyboardInterrupt
    assert earlier.read_text() == "earlier"
    assert list(earlier.parent.iterdir()) == [earlier]


def test_links_and_permissions_are_kept(earlier):
    earlier.chmod(0o640)
    link = earlier.with_name("link")
    link.symlink_to(earlier)
    write_text(link, "later")
    assert link.is_symlink()
    assert (earlier.read_text(), stat.S_IMODE(earlier.stat().st_mode)) == ("later", 0o640)


def test_pipes_and_descriptors_are_written_to_and_not_replaced(earlier):
    pipe = earlier.with_name("pipe")
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_text(pipe, "through")
        assert reader.read() == "through"
    with earlier.open("a") as file:
        write_text(f"/dev/fd/{file.fileno()}", " and later")
    assert earlier.read_text() == "earlier and later"


@pytest.mark.parametrize("name", ["", "missing/net.txt", "net.txt/x", "new/", "x" * 300])
def test_an_unwritable_path_is_known_beforehand(name, earlier):
    with pytest.raises(OSError, match="cannot write"):
        require_writable(f"{earlier.parent}/{name}")
    assert list(earlier.parent.iterdir()) == [earlier]
