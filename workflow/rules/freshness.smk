# Starting a run, and telling Snakemake which of its jobs are needed; see docs/running.md.
CURRENT = {}  # by receipt


@cache
def enter():
    """Start the run and its commentary, when Snakemake first asks for the inputs of one of our jobs.

    Only then is it known whether jobs will run. `onstart` comes after they are chosen, and never in a module.
    """
    redo = workflow.dag_settings.forceall or "simulate" in workflow.dag_settings.forcerun
    commentary = Commentary(RUN, available_cores(), workflow.dryrun, redo)
    if not IMPORTED:
        workflow.dag.ignore_incomplete = True  # as in the profiles, which --report does not heed
    if workflow.is_main_process and workflow.executor_plugin:
        if not workflow.dryrun:
            lock_and_start(commentary.cores)
        if not IMPORTED:
            logger.info(f"Trials are stored in {RUN.results_folder}.", extra={"commentary": commentary})
    return commentary


def available_cores():
    given = workflow.resource_settings
    if workflow.local_exec:
        return min(given.cores or 1, os.cpu_count() or 1)
    return min(given.nodes or 1, 10**6) * RUN.config.threads  # `--jobs unlimited` is a huge number


def lock_and_start(cores):
    try:
        check_writable(RUN.results_folder)
        try:
            hold(RUN.results_folder)
        except OSError as error:  # a file system without locks
            logger.warning(f"Cannot lock {RUN.results_folder} ({error.strerror}); start no other run there.")
        start(RUN, cores)
    except (Busy, OSError) as error:
        sys.exit(f"Nothing was run: {error}")


def no_inputs(wildcards):
    enter()
    return []


def was_current(step):
    """Whether the step was current when the run began."""
    enter()
    if step["receipt"] not in CURRENT:
        CURRENT[step["receipt"]] = is_current(step)
    return CURRENT[step["receipt"]]


def renew(step):
    """Have Snakemake run a step that is not current, whatever its own records and the files' times say."""
    enter().steps.append(step)
    if not was_current(step) and step["output"] not in workflow.dag.forcefiles:
        workflow.dag.forcefiles.add(step["output"])
        if not workflow.executor_plugin and os.path.exists(step["output"]):  # as for --report
            logger.warning(f"{step['output']} is out of date; run the workflow to renew it.")


def vouched_for(paths, steps):
    """Where the receipts of these steps show that the files will stay as they are, their times do not count."""
    if workflow.dag_settings.forcerun or not all(map(was_current, steps)):
        return paths
    return [ancient(path) for path in paths]


def table_steps(step):
    return [aggregate_step(RUN, experiment) for experiment in step["experiments"]]


def tables_for(step):
    renew(step)
    return vouched_for(expand(TABLES.values(), experiment=step["experiments"]), table_steps(step))


def trials_for(step):
    renew(step)
    return plan_and_batches(*step["experiments"])


def pictures_and_records():
    """What the page needs beside the tables."""
    paths = [f"{FIGURES}/{figure}.png" for figure in RUN.layouts] + [f"{RESULTS}/run.json"]
    steps = [plot_step(RUN, figure) for figure in RUN.layouts] + [record_step(RUN), *table_steps(page_step(RUN))]
    if RUN.config.scorecard:
        paths, steps = [*paths, f"{FIGURES}/scorecard.csv"], [*steps, scorecard_step(RUN)]
    return vouched_for(paths, steps)


def plan_and_batches(experiment, last=None):
    """Every batch up to a round, by default the last one, and that round's plan if a checkpoint wrote it."""
    enter()
    for number in itertools.count():
        if number:
            digest = RUN.plan_file(experiment).name.partition(".")[0]
            checkpoints.refine.get(experiment=experiment, digest=digest, number=number)
        plan = RUN.plan(experiment, number)
        if number == last or is_last(plan):
            paths = [RUN.plan_path(experiment, number)] * bool(number) + [batch["path"] for batch in plan["batches"]]
            files = [f"{RESULTS}/{path}" for path in dict.fromkeys(paths)]
            return vouched_for(files, [aggregate_step(RUN, experiment)])
