rule plot:
    """A figure, from tables alone."""
    input:
        lambda wildcards: tables_of(RUN.experiments_of(wildcards.figure)),
    output:
        png=report(
            f"{FIGURES}/{{figure}}.png",
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{figure}"},
        ),
        pdf=f"{FIGURES}/{{figure}}.pdf",
    log:
        f"{RESULTS}/logs/plot/{{figure}}.log",
    localrule: True
    conda:
        same_environment
    params:
        step=lambda wildcards: {
            "layout": RUN.layouts[wildcards.figure],
            "experiments": RUN.experiments_of(wildcards.figure),
            "name": RUN.config.name,
            "digest": code_digest("swamp.plots.figure"),
        },
    script:
        "../scripts/plot.py"
