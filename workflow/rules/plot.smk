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


rule page:
    """One page to explore the run. Its commands for reopening a trial need the run's record."""
    input:
        lambda wildcards: tables_for(page_step(RUN)),
        lambda wildcards: pictures_and_records(),
    output:
        f"{FIGURES}/index.html",
    log:
        f"{RESULTS}/logs/page.log",
    localrule: True
    conda:
        same_environment
    params:
        step=lambda wildcards: page_step(RUN),
        layouts=UserDict(RUN.layouts),
        scorecard=RUN.config.scorecard,
    script:
        "../scripts/page.py"
