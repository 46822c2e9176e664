"""The solvers of test_pool.py. They stand apart, so that each of its many workers imports neither pandas nor pytest."""

import ctypes
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def noted_processes():
    return [int(path.stem) for path in Path().glob("*.pid")]


def plain(problem):
    return problem.result(problem.matrix.multiply_transposed(problem.y))


def segfaults(problem):
    ctypes.string_at(0)


def exits(problem):
    os._exit(7)


def is_killed(problem):
    os.kill(os.getpid(), signal.SIGKILL)


def is_killed_once(problem):
    if not Path("killed").exists():
        Path("killed").touch()
        is_killed(problem)
    return plain(problem)


def exhausts_memory(problem):
    np.ones(2**50)


def forks(problem):
    os.fork()
    return plain(problem)


def meddles(problem):
    """With all that the solvers of one process would share."""
    print('["row", {}, 0]')
    assert sys.stdin.read() == ""
    np.seterr(all="raise")
    np.linalg.norm = lambda *_, **__: 1.0
    os.chdir("/")
    return plain(problem)


def leaves_a_child_and_crashes(problem):
    if not ctypes.CDLL(None).fork():  # behind Python's back, so that it keeps all pipes open
        note_and_sleep()
    wait_for(noted_processes)
    os._exit(7)


def note_and_sleep(*_):
    Path(f"{os.getpid()}.pid").touch()
    time.sleep(1000)


def calls_a_shell(problem):
    os.system("touch $$.pid; exec sleep 1000")


def starts_a_pool(problem):
    multiprocessing.get_context("fork").Pool(1).map(note_and_sleep, [0])


def starts_a_session(problem):
    subprocess.run(["sh", "-c", "touch $$.pid; exec sleep 1000"], start_new_session=True)


def sometimes_hangs(problem):
    if problem.y[0] > 0.2:
        import numba

        numba.njit(spin)(1.0)  # holds the interpreter's lock, and sees no signal
    return plain(problem)


def spin(value):
    while value > 0:
        value += 1
    return value


def waits_at_the_third(problem):
    with Path("calls").open("a") as calls:
        calls.write(".")
    if Path("calls").read_text() == "...":
        calls_a_shell(problem)
    return plain(problem)


def waits_to_go_on(problem):
    Path(f"{os.getpid()}.pid").touch()
    wait_for(Path("go on").exists)
    return plain(problem)


def raises_in_one_cell(rng, m, n, *, gamma=0):
    if gamma == 1:
        raise KeyError("the cause")
    if gamma == 2:
        os._exit(7)
    return rng.normal(size=(m, n))


def reports_its_threads(problem):
    import threadpoolctl

    assert {library["num_threads"] for library in threadpoolctl.threadpool_info()} == {1}
    assert os.environ["VECLIB_MAXIMUM_THREADS"] == "1"  # Accelerate, which threadpoolctl cannot see
    return plain(problem)
