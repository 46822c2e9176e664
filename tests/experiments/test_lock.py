"""One run at a time in a folder, on any file system."""

import errno
import fcntl
import json
import os
import shutil
import socket
import subprocess
import sys
import time

import pytest
from runs import ROOT

from swamp.experiments.running import lock


def refuse(*_):
    raise OSError(errno.ENOLCK, "No locks available")


@pytest.mark.parametrize("flock", [fcntl.flock, refuse, lambda *_: None], ids=["locks", "no locks", "local locks"])
def test_a_run_is_seen_until_it_ends_and_not_in_a_copy(tmp_path, monkeypatch, flock):
    monkeypatch.setattr(fcntl, "flock", flock)
    with lock.hold(folder := tmp_path / "run"):
        assert lock.is_locked(folder)
        with pytest.raises(lock.Busy, match=f"process {os.getpid()}"), lock.hold(folder):
            pass
        assert not lock.is_locked(shutil.copytree(folder, tmp_path / "copy"))
    assert not lock.is_locked(folder)


def test_a_run_on_another_machine_is_alive_while_it_gives_signs(tmp_path, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)
    monkeypatch.setattr(lock, "_HEARTBEAT", 0.01)
    with lock.hold(tmp_path):
        monkeypatch.setattr(socket, "gethostname", lambda: "elsewhere")
        left = (tmp_path / ".lock").read_text()
        os.utime(tmp_path / ".lock", (0, 0))
        deadline = time.monotonic() + 60
        while not lock.is_locked(tmp_path):
            assert time.monotonic() < deadline
    time.sleep(0.1)
    (tmp_path / ".lock").write_text(left)  # as after a kill
    assert lock.is_locked(tmp_path)
    for offset in (-3600, 3600):
        os.utime(tmp_path / ".lock", (time.time() + offset,) * 2)
        assert not lock.is_locked(tmp_path)


def test_a_later_process_with_the_same_number_is_not_the_run(tmp_path):
    (file := tmp_path / ".lock").touch()
    file.write_text(json.dumps([socket.gethostname(), os.getpid(), 0, file.stat().st_ino]))
    assert not lock.is_locked(tmp_path)


def test_status_works_without_fcntl():
    code = "import sys; sys.modules['fcntl'] = None; from swamp.cli.main import main; main()"
    arguments = [sys.executable, "-c", code, "status", ROOT / "tests/stored/format2/results"]
    assert "finished" in subprocess.check_output(arguments, text=True)
