#!/usr/bin/env bash
# Runs a command beside a real one-node Grid Engine, in namespaces that it shares with nothing else.
set -euo pipefail
source "$(dirname "$0")/namespaces.sh"

needs "sge_qmaster sge_execd qsub ip" \
  gridengine-master gridengine-exec gridengine-client gridengine-common iproute2
isolate "$@"

hostname node
echo "127.0.0.1 node" > "$state/hosts"
mount --bind "$state/hosts" /etc/hosts

export SGE_ROOT="$state/sge" SGE_CELL=default
common="$SGE_ROOT/$SGE_CELL/common"
mkdir -p "$common" "$state"/{spooldb,qmaster/job_scripts,execd}
ln -s /var/lib/gridengine/{bin,lib,util,utilbin} "$SGE_ROOT"
echo node > "$common/act_qmaster"
cat > "$common/bootstrap" <<CONF
admin_user none
default_domain none
ignore_fqdn true
spooling_method berkeleydb
spooling_lib libspoolb
spooling_params $state/spooldb
binary_path /usr/sbin
qmaster_spool_dir $state/qmaster
security_mode none
listener_threads 2
worker_threads 2
scheduler_threads 1
CONF

# Root may submit, and a job's shell reads no profile.
sed -E -e "s|^(execd_spool_dir) .*|\1 $state/execd|" -e 's/^(min_[ug]id) .*/\1 0/' \
  -e 's/^(login_shells) .*/\1 none/' -e 's|^(mailer) .*|\1 /bin/true|' \
  /usr/share/gridengine/default-configuration > "$state/configuration"
tools=/usr/lib/gridengine resources=/usr/share/gridengine/util/resources
{
  $tools/spoolinit berkeleydb libspoolb "$state/spooldb" init
  $tools/spooldefaults configuration "$state/configuration"
  $tools/spooldefaults complexes $resources/centry
  $tools/spooldefaults usersets $resources/usersets
  $tools/spooldefaults managers root
} >> "$state/log"

start env SGE_ND=1 sge_qmaster
await 'qconf -sh > /dev/null 2>&1'
start env SGE_ND=1 sge_execd
{
  qconf -as node
  qconf -ssconf | sed -E 's/^(schedule_interval) .*/\1 0:0:2/' > "$state/scheduler"
  qconf -Msconf "$state/scheduler"
  printf '%s\n' "pe_name smp" "slots 8" "user_lists NONE" "xuser_lists NONE" \
    "start_proc_args NONE" "stop_proc_args NONE" 'allocation_rule $pe_slots' \
    "control_slaves FALSE" "job_is_first_task TRUE" "urgency_slots min" \
    "accounting_summary FALSE" "qsort_args NONE" > "$state/smp"
  qconf -Ap "$state/smp"
  qconf -sq | sed -E -e 's/^(qname) .*/\1 all.q/' -e 's/^(hostlist) .*/\1 node/' \
    -e 's/^(slots) .*/\1 8/' -e 's/^(load_thresholds) .*/\1 NONE/' \
    -e 's/^(pe_list) .*/\1 smp/' > "$state/queue"
  qconf -Aq "$state/queue"
} >> "$state/log" 2>&1
await 'qstat -f | grep -q "all.q@node.*amd64 *$\|all.q@node.*arm64 *$"'

"$@"
