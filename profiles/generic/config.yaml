# snakemake --workflow-profile profiles/generic; see docs/clusters.md.
# The three commands are SLURM's, as an example: put your scheduler's in their place.
__use_yte__: true
__definitions__:
  - from swamp.experiments.config.reading import check_command_line
  - from swamp.experiments.template import template_folder
  - check_command_line()

executor: cluster-generic
# It must print the job's id. Memory is in MB, and time in minutes.
cluster-generic-submit-cmd: >-
  sbatch --parsable --output=/dev/null --cpus-per-task={threads} --mem={resources.mem_mb}
  --time={resources.runtime} $(test {rule} = time && echo --exclusive)
# It is given that line, which may be "id;cluster". Without it, a killed job would be waited for forever. It stands here, not in a file, so
# that it is found with any --directory. Snakemake first tries it as a path, so keep a slash in its first line.
cluster-generic-status-cmd: |-
  status() {  # prints running/success/failed
    case $1 in *";"*) cluster=--clusters=${1#*;} ;; *) cluster= ;; esac
    if ! state=$(squeue --noheader --states=all --format=%T --jobs="${1%%;*}" $cluster 2>&1); then
      # A job that the scheduler has forgotten has ended, and Snakemake then checks for its output.
      case $state in *"Invalid job id"*) echo success ;; *) echo running ;; esac
      return
    fi
    case $(echo "$state" | grep -v "^CLUSTER:") in
      COMPLETED | "") echo success ;;
      BOOT_FAIL | CANCELLED | DEADLINE | FAILED | NODE_FAIL | OUT_OF_MEMORY | PREEMPTED | TIMEOUT) echo failed ;;
      *) echo running ;;
    esac
  }
  status
# It must be one program, and is given many ids.
cluster-generic-cancel-cmd: ?str(template_folder() / "profiles/generic/cancel")
jobs: 100
retries: 2
latency-wait: 60

# As in profiles/default, which this profile replaces and which explains the check at the top.
ignore-incomplete: true
nolock: true
rerun-triggers: mtime
logger: swamp
show-failed-logs: true
scheduler: greedy
