"""Share batches out among jobs. A batch's rows do not depend on which job runs it."""

import heapq
import math
from collections.abc import Mapping

from swamp.experiments.store import fingerprint

_LEAST_SECONDS = 1  # a job's start costs about so much, so less work is not worth a job of its own
# Jobs of one size end at different times, so a core takes up to so many in turn, if each then holds this much work.
_MOST_TURNS, _TURN_SECONDS = 4, 30


def share_out(seconds: Mapping[str, float], job_seconds: float, at_once: int, measured: bool) -> list[list[str]]:
    """Lists of about equal work, from each batch's `seconds`, for `at_once` jobs that can run side by side.

    Times that were not `measured` may be far too short, so they never leave a core without a job.
    """
    total = sum(seconds.values())
    turns = max(math.ceil(total / at_once / job_seconds), min(int(total / at_once / _TURN_SECONDS), _MOST_TURNS), 1)
    count = min(turns * at_once, len(seconds))
    if measured:
        count = min(count, max(math.ceil(total / min(_LEAST_SECONDS, job_seconds)), 1))
    packs: list[list[str]] = [[] for _ in range(count)]
    loads = [(0.0, index) for index in range(count)]
    # Neighbouring cells take alike, whatever was guessed, so a scrambled order spreads the slow ones evenly.
    order = {path: fingerprint(path) for path in seconds}
    for path in sorted(seconds, key=lambda path: (-seconds[path], order[path])):
        load, index = loads[0]
        packs[index].append(path)
        heapq.heapreplace(loads, (load + seconds[path], index))
    # In that order, too, a job's first timings are a fair sample of the rest.
    return [sorted(pack, key=order.__getitem__) for pack in packs if pack]
