PACK = '"$SWAMP_PYTHON" -m swamp.experiments.running {params.file:q} %s {resources.attempt} >{log:q} && : >{output:q}'
ROUND = f"{RESULTS}/{JOBS}/refine.{{experiment}}.{{number}}.{{session}}.done"
EVERYTHING = 4096  # Snakemake lowers a request for cores or jobs to what it has


# SLURM's plugin would prefer a site's default `mem_mb_per_cpu` to `mem_mb`, unless that is zero.
rule simulate:
    """Many batches of trials. Each one's file has a name that covers the problem, the solvers' options and their code."""
    input:
        no_inputs,
    output:
        f"{RESULTS}/{JOBS}/simulate.{{pack}}.done",
    log:
        f"{RESULTS}/logs/cells/{{pack}}.log",
    conda:
        same_environment
    threads: RUN.config.threads
    resources:
        mem_mb=lambda wildcards, attempt: jobs().memory_mb(wildcards.pack, attempt),
        mem_mb_per_cpu=0,
        runtime=lambda wildcards, attempt: jobs().runtime_minutes(wildcards.pack, attempt),
        attempt=lambda wildcards, attempt: attempt,
    params:
        file=lambda wildcards: jobs().pack_file(wildcards.pack),
    shell:
        PACK % "{threads}"


rule time:
    """As `simulate`, on one thread, and alone: it holds this whole machine, or asks a cluster for a whole node."""
    input:
        no_inputs,
    output:
        f"{RESULTS}/{JOBS}/time.{{pack}}.done",
    log:
        f"{RESULTS}/logs/timings/{{pack}}.log",
    conda:
        same_environment
    threads: lambda wildcards: EVERYTHING if workflow.local_exec else 1
    resources:
        mem_mb=lambda wildcards, attempt: jobs().memory_mb(wildcards.pack, attempt),
        mem_mb_per_cpu=0,
        runtime=lambda wildcards, attempt: jobs().runtime_minutes(wildcards.pack, attempt),
        attempt=lambda wildcards, attempt: attempt,
        slurm_extra=exclusive(),
        _nodes=lambda wildcards: EVERYTHING if workflow.local_exec else 1,  # with --jobs, cores are not counted
    params:
        file=lambda wildcards: jobs().pack_file(wildcards.pack),
    shell:
        PACK % 1


checkpoint refine:
    """Add cells and trials around the transition that the rounds so far have found."""
    input:
        lambda wildcards: markers_of(wildcards.experiment, int(wildcards.number) - 1),
    output:
        touch(ROUND),
    log:
        f"{RESULTS}/logs/refine/{{experiment}}.{{number}}.{{session}}.log",
    localrule: True
    conda:
        same_environment
    params:
        step=lambda wildcards: json.dumps(step_of("refine", wildcards.experiment, int(wildcards.number))),
    shell:
        STEP
