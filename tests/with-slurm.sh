#!/usr/bin/env bash
# Runs a command beside a real one-node Slurm, in a network namespace that has only loopback.
set -euo pipefail

if [ "$(id -u)" != 0 ]; then
  echo "Starting Slurm needs root." >&2
  exit 1
fi
export PATH="$PATH:/usr/sbin"

if [ -z "${IN_SLURM_NAMESPACE:-}" ]; then
  if ! hash slurmctld slurmd sbatch munged ip 2>/dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq slurmctld slurmd slurm-client munge iproute2
  fi
  IN_SLURM_NAMESPACE=1 exec unshare --net bash "$0" "$@"
fi

ip link set lo up
# Slurm resolves 127.0.0.1 only if the machine has some other address.
ip address add 127.0.0.2/8 dev lo

state=$(mktemp -d)
daemons=()
trap 'kill "${daemons[@]}" 2>/dev/null; wait; rm -rf "$state"' EXIT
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
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=all Nodes=ALL Default=YES State=UP
CONF

start() {
  "$@" >> "$state/log" 2>&1 &
  daemons+=($!)
}
await() {
  for _ in $(seq 120); do
    eval "$1" && return
    sleep 0.5
  done
  cat "$state/log" >&2
  exit 1
}

mungekey --create --keyfile "$state/munge.key"
start munged --foreground --force --socket "$state/munge.socket" --key-file "$state/munge.key" \
  --pid-file "$state/munged.pid" --seed-file "$state/munged.seed"
await '[ -S "$state/munge.socket" ]'
start slurmctld -D -c
start slurmd -D
await '[ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]'

"$@"
