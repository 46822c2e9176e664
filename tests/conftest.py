import os

# The tests run on all cores at once, so each keeps to one thread.
os.environ.update(dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1"))


def pytest_addoption(parser):
    parser.addoption("--nudge", type=int, metavar="SEED", help="change the last bit of each solve's matrix and y")


def pytest_configure(config):
    if (seed := config.getoption("--nudge")) is not None:
        from nudge import nudge_every_solve

        nudge_every_solve(seed)
