rule plot:
    """A figure, from tables alone."""
    input:
        lambda wildcards: tables_for(plot_step(RUN, wildcards.figure)),
    output:
        png=report(
            f"{FIGURES}/{{figure}}.png",
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{figure}"},
        ),
        pdf=f"{FIGURES}/{{figure}}.pdf",
        caption=f"{FIGURES}/{{figure}}.txt",
    log:
        f"{RESULTS}/logs/plot/{{figure}}.log",
    localrule: True
    conda:
        same_environment
    params:
        step=lambda wildcards: plot_step(RUN, wildcards.figure),
        layout=lambda wildcards: RUN.layouts[wildcards.figure],
    script:
        "../scripts/plot.py"
