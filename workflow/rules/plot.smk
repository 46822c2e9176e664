rule plot:
    """A figure, from tables alone."""
    input:
        lambda wildcards: tables_for(step_of("plot", wildcards.figure)),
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
        step=lambda wildcards: json.dumps(step_of("plot", wildcards.figure)),
        caption=caption_in_report,
    shell:
        STEP


rule page:
    """One page to explore the run. Its commands for reopening a trial need the run's record."""
    input:
        lambda wildcards: tables_for(step_of("page")),
        lambda wildcards: pictures_and_records(),
    output:
        f"{FIGURES}/index.html",
    log:
        f"{RESULTS}/logs/page.log",
    localrule: True
    conda:
        same_environment
    params:
        step=lambda wildcards: json.dumps(step_of("page")),
    shell:
        STEP
