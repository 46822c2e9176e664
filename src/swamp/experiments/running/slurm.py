"""Two job states that Snakemake's SLURM plugin would wait on for ever."""

import sys
from collections.abc import Mapping
from typing import Any


def plain_states(states: Mapping[str, str], before: Mapping[str, str]) -> dict[str, str]:
    """`sacct` words a cancelled job as "CANCELLED by 1000". A preempted one that SLURM has not requeued has failed."""
    plain = {job: state.partition(" ")[0].rstrip("+") for job, state in states.items()}
    return plain | {job: "FAILED" for job, state in states.items() if state == before.get(job) == "PREEMPTED"}


def mend_plugin() -> None:
    """Have the plugin see `plain_states`, if it is loaded and asks for states as its release 2.8 does."""
    plugin: Any = sys.modules.get("snakemake_executor_plugin_slurm")
    query: Any = getattr(plugin, "query_job_status", None)
    if query is None or query.__module__ == __name__:
        return
    seen: dict[str, str] = {}

    async def plain_query(*arguments: Any) -> Any:
        states, seconds = await query(*arguments)
        if states is None:
            return states, seconds
        plain = plain_states(states, seen)
        seen.update(states)
        return plain, seconds

    plugin.query_job_status = plain_query
