# Runs the experiments of a config and draws their figures; see config/README.md.
from snakemake.utils import min_version

min_version("9.0")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/plot.smk"


onstart:
    require_writable(RESULTS, FIGURES)


# The plans and tables are named too: Snakemake would not rebuild them behind figures that exist.
rule all:
    default_target: True
    input:
        [RUN.plan_path(name, 0) for name in RUN.plans],
        expand(rules.aggregate.output.trials, experiment=RUN.plans),
        expand(rules.plot.output.png, figure=RUN.layouts),
        rules.record.output,
        rules.scorecard.output if RUN.config.scorecard else [],
