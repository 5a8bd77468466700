#!/usr/bin/env bash
# Runs a command beside a real one-node Slurm, in a network namespace that has only loopback.
set -euo pipefail
source "$(dirname "$0")/namespaces.sh"

needs "slurmctld slurmd sbatch munged ip" slurmctld slurmd slurm-client munge iproute2
isolate "$@"

host=$(hostname -s)
mkdir "$state/spool" "$state/saved"

export SLURM_CONF="$state/slurm.conf"
cat > "$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
MpiDefault=none
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
StateSaveLocation=$state/saved
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
NodeName=$host NodeAddr=127.0.0.1 CPUs=16 RealMemory=40000
PartitionName=all Nodes=ALL Default=YES State=UP
CONF

mungekey --create --keyfile "$state/munge.key"
start munged --foreground --force --socket "$state/munge.socket" --key-file "$state/munge.key" \
  --pid-file "$state/munged.pid" --seed-file "$state/munged.seed"
await '[ -S "$state/munge.socket" ]'
start slurmctld -D -c
start slurmd -D
await '[ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]'

"$@"
