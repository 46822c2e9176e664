"""What a run does before its first job."""

from swamp.experiments.planning.history import STARTED, keep_replaced_run
from swamp.experiments.planning.run import Run
from swamp.experiments.store import write_document
from swamp.io.atomic import check_writable


def start(run: Run, cores: int) -> None:
    """Store the first plans and the run's record, and keep the record of the run that it replaces."""
    check_writable(run.figures_folder)
    keep_replaced_run(run.results_folder, run.record)
    for name, plan in run.plans.items():
        write_document(run.plan_file(name), plan)
    write_document(run.results_folder / STARTED, {**run.record, "cores": cores})
