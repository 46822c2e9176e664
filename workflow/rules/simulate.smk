# A job is too long for an argument, so it goes through a pipe from the shell's own printf.
# SLURM's plugin would prefer a site's default `mem_mb_per_cpu` to `mem_mb`, unless that is zero.
rule simulate:
    """A batch of one cell's trials. The file's name covers the problem, the solvers' options and their code."""
    input:
        no_inputs,
    output:
        f"{RESULTS}/cells/{{cell}}/{{batch}}.json",
    log:
        f"{RESULTS}/logs/cells/{{cell}}.{{batch}}.log",
    conda:
        same_environment
    threads: RUN.config.threads
    resources:
        mem_mb=lambda wildcards, attempt: RUN.memory_mb(batch_of(wildcards, "cells"), attempt),
        mem_mb_per_cpu=0,
        runtime=lambda wildcards, attempt: RUN.runtime_minutes(batch_of(wildcards, "cells"), attempt),
    params:
        job=lambda wildcards: RUN.job_text(batch_of(wildcards, "cells")),
    shell:
        'printf %s {params.job:q} | "$SWAMP_PYTHON" -m swamp.experiments.running - {output:q} {threads} >{log:q}'


rule time:
    """As `simulate`, on one thread, but holding every local core so that it runs alone."""
    input:
        no_inputs,
    output:
        f"{RESULTS}/timings/{{cell}}/{{batch}}.json",
    log:
        f"{RESULTS}/logs/timings/{{cell}}.{{batch}}.log",
    conda:
        same_environment
    threads: 4096  # Snakemake lowers this to the cores that it has
    resources:
        mem_mb=lambda wildcards, attempt: RUN.memory_mb(batch_of(wildcards, "timings"), attempt),
        mem_mb_per_cpu=0,
        runtime=lambda wildcards, attempt: RUN.runtime_minutes(batch_of(wildcards, "timings"), attempt),
    params:
        job=lambda wildcards: RUN.job_text(batch_of(wildcards, "timings")),
    shell:
        'printf %s {params.job:q} | "$SWAMP_PYTHON" -m swamp.experiments.running - {output:q} 1 >{log:q}'


checkpoint refine:
    """Add cells and trials around the transition that the rounds so far have found."""
    input:
        lambda wildcards: plan_and_batches(wildcards.experiment, int(wildcards.number) - 1),
    output:
        update(f"{RESULTS}/plans/{{experiment}}/{{digest}}.{{number}}.json"),
    log:
        f"{RESULTS}/logs/refine/{{experiment}}.{{digest}}.{{number}}.log",
    localrule: True
    conda:
        same_environment
    script:
        "../scripts/refine.py"
