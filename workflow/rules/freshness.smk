# Starting a run, and telling Snakemake which of its jobs are needed; see docs/running.md.
CURRENT = {}  # by receipt
HELD = ExitStack()  # until Snakemake ends
atexit.register(HELD.close)
UNLIMITED_JOBS = 128  # what `--jobs unlimited` counts as, in sharing out the work


@cache
def enter():
    """Start the run and its commentary, when Snakemake first asks for the inputs of one of our jobs.

    Only then is it known whether jobs will run. `onstart` comes after they are chosen, and never in a module.
    """
    require("is_main_process executor_plugin executor_settings execution_settings local_exec dag_settings.forcerun")
    require("dag.forcefiles dag.ignore_incomplete persistence.input_changed")
    runs_jobs = workflow.is_main_process and workflow.executor_plugin
    dry, attempts = not runs_jobs or workflow.dryrun or workflow.touch, 1
    if runs_jobs:
        attempts += workflow.execution_settings.retries or 0
    commentary = Commentary(Dispatcher(RUN, available_cores(), dry, forced_rules(), attempts))
    if not IMPORTED:
        workflow.dag.ignore_incomplete = True  # as in the profiles, which --report does not heed
    ignore_the_names_of_markers()
    if not dry:
        prepare_executor()
        lock_and_start(commentary.cores)
    if runs_jobs and not IMPORTED:
        logger.info(f"Trials are stored in {RUN.results_folder}.", extra={"commentary": commentary})
    return commentary


def jobs():
    return enter().dispatcher


def no_inputs(wildcards):
    enter()
    return []


def available_cores():
    given = workflow.resource_settings
    if workflow.local_exec:
        return min(given.cores or 1, given.nodes or sys.maxsize, os.cpu_count() or 1)
    return (UNLIMITED_JOBS if (given.nodes or 1) > 10**6 else given.nodes or 1) * RUN.config.threads


def forced_rules():
    """Those of the rules that run trials, whatever an importer has put before their names."""
    given = workflow.dag_settings
    return tuple(
        name for name in ("simulate", "time") if given.forceall or any(rule.endswith(name) for rule in given.forcerun)
    )


def ignore_the_names_of_markers():
    """They differ in each run, which without our profiles Snakemake would take for a reason to aggregate again."""
    ours = {step_of("aggregate", experiment)["outputs"][0] for experiment in RUN.plans}
    has_changed = workflow.persistence.input_changed
    workflow.persistence.input_changed = lambda job, *more, **options: (
        has_changed(job, *more, **options) if ours.isdisjoint(job.output) else []
    )


def prepare_executor():
    mend_plugin()
    if getattr(workflow.executor_settings, "array_jobs", None):
        sys.exit("Nothing was run: --slurm-array-jobs gives all jobs one request. For fewer jobs, raise job_minutes.")


def lock_and_start(cores):
    try:
        check_writable(RUN.results_folder)
        HELD.enter_context(hold(RUN.results_folder))
        start(RUN, cores)
    except (Busy, OSError) as error:
        sys.exit(f"Nothing was run: {error}")


@cache
def prepare_steps():
    if not jobs().dry:
        HELD.enter_context(serving())


def was_current(step):
    """Whether the step was current when the run began, and no trial behind it is forced to run again."""
    redone = any(map(jobs().is_redone, step["experiments"]))
    if step["receipt"] not in CURRENT:
        CURRENT[step["receipt"]] = not redone and is_current(step)
    return CURRENT[step["receipt"]]


def renew(step):
    """Have Snakemake run a step that is not current, whatever its own records and the files' times say."""
    enter().steps.append(step)
    output = step["outputs"][0]
    if not was_current(step) and output not in workflow.dag.forcefiles:
        if workflow.touch:
            sys.exit(f"Nothing was touched: {output} is out of date by its content, not its time. Run without --touch.")
        workflow.dag.forcefiles.add(output)
        prepare_steps()
        if not workflow.executor_plugin and os.path.exists(output):  # as for --report
            logger.warning(f"{output} is out of date; run the workflow to renew it.")


def vouched_for(paths, steps):
    """Where the receipts of these steps show that the files will stay as they are, their times do not count."""
    if workflow.dag_settings.forcerun or not all(map(was_current, steps)):
        return paths
    return [ancient(path) for path in paths]


def table_steps(step):
    return [step_of("aggregate", experiment) for experiment in step["experiments"]]


def tables_for(step):
    renew(step)
    return vouched_for(expand(TABLES.values(), experiment=step["experiments"]), table_steps(step))


def trials_for(step):
    """The markers of all jobs up to the last round of refinement."""
    renew(step)
    if was_current(step):
        return []
    (experiment,) = step["experiments"]
    rounds = []
    for number in itertools.count(jobs().progress(experiment).first_number):
        markers = markers_of(experiment, number)
        if jobs().is_last(experiment, number):
            return markers + rounds
        wildcards = {"experiment": experiment, "number": number + 1, "session": jobs().session}
        checkpoints.refine.get(**wildcards)
        rounds = [ROUND.format(**wildcards)]


def markers_of(experiment, number):
    return [f"{RESULTS}/{marker}" for marker in jobs().markers(experiment, number)]


def pictures_and_records():
    """What the page needs beside the tables."""
    paths = [f"{FIGURES}/{figure}.png" for figure in RUN.layouts] + [f"{RESULTS}/run.json"]
    paths += [f"{FIGURES}/scorecard.csv"] * RUN.config.scorecard
    return vouched_for(paths, [*recipes.page_sources(RUN), *table_steps(step_of("page"))])
