# Errors go to the console as well as to the log, which a full disk would leave empty.
rule simulate:
    """A batch of one cell's trials. The file's name covers the problem, the solvers' options and their code."""
    output:
        f"{RESULTS}/cells/{{cell}}/{{batch}}.json",
    log:
        f"{RESULTS}/logs/cells/{{cell}}.{{batch}}.log",
    conda:
        same_environment
    threads: RUN.config.threads
    resources:
        mem_mb=lambda wildcards, attempt: RUN.memory_mb(batch_of(wildcards, "cells"), attempt),
        runtime=lambda wildcards, attempt: RUN.runtime_minutes(batch_of(wildcards, "cells"), attempt),
    params:
        job=lambda wildcards: RUN.job_text(batch_of(wildcards, "cells")),
    shell:
        '"$SWAMP_PYTHON" -m swamp.experiments.running.job {params.job:q} {output:q} {threads} 2>&1 >>{log:q} | tee -a {log:q} >&2'


rule time:
    """As `simulate`, on one thread, but holding every local core so that it runs alone."""
    output:
        f"{RESULTS}/timings/{{cell}}/{{batch}}.json",
    log:
        f"{RESULTS}/logs/timings/{{cell}}.{{batch}}.log",
    conda:
        same_environment
    threads: 4096  # Snakemake lowers this to the cores that it has
    resources:
        mem_mb=lambda wildcards, attempt: RUN.memory_mb(batch_of(wildcards, "timings"), attempt),
        runtime=lambda wildcards, attempt: RUN.runtime_minutes(batch_of(wildcards, "timings"), attempt),
    params:
        job=lambda wildcards: RUN.job_text(batch_of(wildcards, "timings")),
    shell:
        '"$SWAMP_PYTHON" -m swamp.experiments.running.job {params.job:q} {output:q} 1 2>&1 >>{log:q} | tee -a {log:q} >&2'


rule plan:
    """Store an experiment's first round. A changed experiment has a new file, which renews its tables."""
    output:
        f"{RESULTS}/plans/{{experiment}}/{{digest}}.0.json",
    log:
        f"{RESULTS}/logs/plan/{{experiment}}.{{digest}}.log",
    localrule: True
    conda:
        same_environment
    params:
        plan=lambda wildcards: RUN.plans[wildcards.experiment],
    script:
        "../scripts/plan.py"


checkpoint refine:
    """Add cells and trials around the transition that the rounds so far have found."""
    input:
        unpack(lambda wildcards: plan_and_batches(wildcards.experiment, int(wildcards.number) - 1)),
    output:
        f"{RESULTS}/plans/{{experiment}}/{{digest}}.{{number}}.json",
    log:
        f"{RESULTS}/logs/refine/{{experiment}}.{{digest}}.{{number}}.log",
    localrule: True
    conda:
        same_environment
    script:
        "../scripts/refine.py"
