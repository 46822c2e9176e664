rule aggregate:
    """The tidy table of an experiment's trials, its summary by cell, and its 50% line."""
    input:
        lambda wildcards: trials_for(step_of("aggregate", wildcards.experiment)),
    output:
        **TABLES,
    log:
        f"{RESULTS}/logs/aggregate/{{experiment}}.log",
    localrule: True
    conda:
        same_environment
    params:
        step=lambda wildcards: json.dumps(step_of("aggregate", wildcards.experiment)),
    shell:
        STEP


rule scorecard:
    """The paper's claims, scored from the tables."""
    input:
        lambda wildcards: tables_for(step_of("scorecard")),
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
        step=lambda wildcards: json.dumps(step_of("scorecard")),
    shell:
        STEP


rule record:
    """The config as it was understood, the versions that ran it, and its plans. The last one stays until then."""
    input:
        lambda wildcards: tables_for(step_of("record")),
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
        step=lambda wildcards: json.dumps(step_of("record")),
        # For the report. Snakemake would print a changed dict whole, twice, but does not track a UserDict.
        record=lambda wildcards: UserDict(RUN.record),
    shell:
        STEP
