import gc
import os

# The tests run on all cores at once, so each keeps to one thread.
os.environ.update(dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1"))
gc.set_threshold(20_000)  # imports, numba and Matplotlib make many objects, and few cycles

# With `--dist worksteal`, each of two workers starts on one half of the list. The first half mostly starts processes
# and the second compiles the samplers, so that happens once. Each half ends with short tests, which are easy to share.
FIRST, LAST = ("workflow", "experiments", "compiled", "page", "plots", "releases", "theory", "models"), "io"


def pytest_addoption(parser):
    parser.addoption("--nudge", type=int, metavar="SEED", help="change the last bit of each solve's matrix and y")


def pytest_configure(config):
    if (seed := config.getoption("--nudge")) is not None:
        from nudge import nudge_every_solve

        nudge_every_solve(seed)


def pytest_collection_modifyitems(items):
    places = {folder: place for place, folder in enumerate((*FIRST, None, LAST))}
    items.sort(key=lambda item: places.get(item.path.parent.name, places[None]))


def pytest_collection_finish():
    gc.freeze()  # spares every later collection a walk over all that has been imported
