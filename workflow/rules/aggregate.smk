rule aggregate:
    """The tidy table of an experiment's trials, its summary by cell, and its 50% line."""
    input:
        lambda wildcards: trials_for(aggregate_step(RUN, wildcards.experiment)),
    output:
        **TABLES,
    log:
        f"{RESULTS}/logs/aggregate/{{experiment}}.log",
    localrule: True
    conda:
        same_environment
    params:
        step=lambda wildcards: aggregate_step(RUN, wildcards.experiment),
        plan=lambda wildcards: RUN.plan_path(wildcards.experiment),
    script:
        "../scripts/aggregate.py"


rule scorecard:
    """The paper's claims, scored from the tables."""
    input:
        lambda wildcards: tables_for(scorecard_step(RUN)),
    output:
        csv=f"{FIGURES}/scorecard.csv",
        markdown=f"{FIGURES}/scorecard.md",
        html=report(
            f"{RESULTS}/scorecard.html",
            caption="../report/scorecard.rst",
            category="Scorecard",
        ),
    log:
        f"{RESULTS}/logs/scorecard.log",
    localrule: True
    conda:
        same_environment
    params:
        step=lambda wildcards: scorecard_step(RUN),
    script:
        "../scripts/scorecard.py"


rule record:
    """The config as it was understood, the versions that ran it, and its plans. The last one stays until then."""
    input:
        lambda wildcards: tables_for(record_step(RUN)),
    output:
        report(
            update(f"{RESULTS}/run.json"),
            caption="../report/record.rst",
            category="Config and versions",
        ),
    log:
        f"{RESULTS}/logs/record.log",
    localrule: True
    conda:
        same_environment
    params:
        step=lambda wildcards: record_step(RUN),
        # Snakemake would print a changed dict whole, twice. It does not track a UserDict.
        record=lambda wildcards: UserDict(RUN.record),
    script:
        "../scripts/record.py"
