# snakemake --workflow-profile profiles/slurm; see docs/clusters.md.
# It sets no default-resources, so the account and partition of your own --profile stay in force.
executor: slurm
jobs: 100
retries: 2
latency-wait: 60

# A timing job uses one thread, on a node of its own.
set-threads:
  time: 1
set-resources:
  time:
    slurm_extra: "'--exclusive'"

# As in profiles/default, which this profile replaces.
ignore-incomplete: true
nolock: true
rerun-triggers: mtime
logger: swamp
show-failed-logs: true
scheduler: greedy
__use_yte__: true
__definitions__:
  - from swamp.experiments.config.reading import check_command_line
  - check_command_line()
