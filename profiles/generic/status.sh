#!/usr/bin/env bash
# Prints "running", "success" or "failed" for a job id. Without it, a killed job would be waited for forever.
if ! state=$(squeue --noheader --states=all --format=%T --jobs="${1%%;*}" 2>&1); then
    # A job that the scheduler has forgotten has ended, and Snakemake then checks for its output.
    [[ $state == *"Invalid job id"* ]] && echo success || echo running
    exit 0
fi
case $state in
COMPLETED | "") echo success ;;
BOOT_FAIL | CANCELLED | DEADLINE | FAILED | NODE_FAIL | OUT_OF_MEMORY | PREEMPTED | TIMEOUT) echo failed ;;
*) echo running ;;
esac
