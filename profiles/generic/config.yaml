# snakemake --workflow-profile profiles/generic; see docs/clusters.md.
# The three commands are SLURM's, as an example: put your scheduler's in their place.
executor: cluster-generic
# It must print the job's id. Memory is in MB, and time in minutes.
cluster-generic-submit-cmd: >-
  sbatch --parsable --output=/dev/null --cpus-per-task={threads} --mem={resources.mem_mb}
  --time={resources.runtime} $(test {rule} = time && echo --exclusive)
cluster-generic-status-cmd: bash profiles/generic/status.sh
cluster-generic-cancel-cmd: scancel
jobs: 100
retries: 2
latency-wait: 60
set-threads:
  time: 1

# As in profiles/default, which this profile replaces.
ignore-incomplete: true
nolock: true
show-failed-logs: true
scheduler: greedy
