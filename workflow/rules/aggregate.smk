rule aggregate:
    """The tidy table of an experiment's trials, its summary by cell, and its 50% line."""
    input:
        unpack(lambda wildcards: plan_and_batches(wildcards.experiment)),
    output:
        **TABLES,
    log:
        f"{RESULTS}/logs/aggregate/{{experiment}}.log",
    localrule: True
    conda:
        same_environment
    params:
        code={"digest": code_digest("swamp.experiments.analysis.tables")},
    script:
        "../scripts/aggregate.py"


rule scorecard:
    """The paper's claims, scored from the tables."""
    input:
        tables_of(RUN.plans),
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
        step={
            "experiments": list(RUN.plans),
            "name": RUN.config.name,
            "digest": code_digest("swamp.experiments.claims.scorecard"),
        },
    script:
        "../scripts/scorecard.py"


rule record:
    """The config as it was understood, and the versions that ran it."""
    input:
        [RUN.plan_path(name, 0) for name in RUN.plans],
    output:
        report(
            f"{RESULTS}/run.json",
            caption="../report/record.rst",
            category="Config and versions",
        ),
    log:
        f"{RESULTS}/logs/record.log",
    localrule: True
    conda:
        same_environment
    params:
        # Snakemake would print a changed dict whole, twice. It does not track a UserDict, so the digest stands in.
        record=UserDict(RECORD),
        digest=fingerprint(RECORD),
    script:
        "../scripts/record.py"
