#!/usr/bin/env bash
# Runs a command beside a private one-node SLURM on the loopback address, and stops it afterwards.
set -euo pipefail
PATH=$PATH:/usr/sbin
for program in munged slurmctld slurmd sbatch; do
    command -v $program >/dev/null ||
        { echo "$program is missing; on Debian: apt-get install slurmctld slurmd slurm-client munge" >&2; exit 1; }
done

folder=$(mktemp -d)
chmod 755 "$folder"
daemons=()
stop() {
    scancel --user="$(id -un)" 2>/dev/null || true
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$folder"
}
export SLURM_CONF=$folder/slurm.conf
read -r control_port node_port < <(python3 -c '
import socket
both = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(one.getsockname()[1] for one in both))')
cat >"$SLURM_CONF" <<CONF
ClusterName=swamp
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=$control_port
SlurmdPort=$node_port
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=usual Nodes=ALL Default=YES State=UP
PartitionName=site Nodes=ALL State=UP
CONF
trap stop EXIT
mkdir "$folder/state" "$folder/spool"
# Snakemake's plugin clears SLURM_CONF before it calls srun, which would then look for a controller elsewhere.
mkdir "$folder/bin"
printf '#!/bin/sh\nSLURM_CONF=%q exec %q "$@"\n' "$SLURM_CONF" "$(command -v srun)" >"$folder/bin/srun"
chmod +x "$folder/bin/srun"
PATH=$folder/bin:$PATH
(umask 077 && head -c 128 /dev/urandom >"$folder/munge.key")

munged --foreground --force --socket="$folder/munge.socket" --key-file="$folder/munge.key" \
    --pid-file="$folder/munge.pid" --seed-file="$folder/munge.seed" >"$folder/munged.log" 2>&1 &
daemons+=($!)
for _ in {1..50}; do [[ -S $folder/munge.socket ]] || sleep 0.1; done
for daemon in slurmctld slurmd; do
    $daemon -D >"$folder/$daemon.log" 2>&1 &
    daemons+=($!)
done
for _ in {1..60}; do
    if [[ $(sinfo --noheader --partition=usual --format=%T 2>/dev/null) == idle ]]; then
        "$@"
        exit
    fi
    sleep 0.5
done
tail -n 20 "$folder"/*.log >&2
echo "SLURM did not start" >&2
exit 1
