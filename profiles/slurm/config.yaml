# snakemake --workflow-profile profiles/slurm; see docs/clusters.md.
# It sets no resources, so the account, the partition and the requests of your own --profile stay in force.
executor: slurm
jobs: 100
retries: 2
latency-wait: 60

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
