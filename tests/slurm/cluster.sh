#!/bin/bash
# Runs a command beside a one-node SLURM that lives in a private network namespace, with its own
# key, socket and configuration. Needs root. Usage: cluster.sh COMMAND...
set -euo pipefail

if [[ -z ${IRQI_IN_NAMESPACE:-} ]]; then
    IRQI_IN_NAMESPACE=1 exec unshare --net --uts "$0" "$@"
fi

home=$(mktemp -d)
chmod 755 "$home"
daemons=()
trap 'scancel --me; kill "${daemons[@]}"; wait; rm -rf "$home"' EXIT

hostname localhost
ip link set lo up
# Name look-ups fail while lo is the only interface.
ip link add inner type veth peer name outer
ip address add 127.0.1.9/32 dev inner
ip link set inner up

export SLURM_CONF=$home/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$home/munge.socket,cred_expire=5
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MailProg=/bin/true
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=test Nodes=localhost Default=YES State=UP
END
mkdir "$home/state" "$home/spool"
(umask 077 && head -c 128 /dev/urandom >"$home/munge.key")

await() {
    for _ in $(seq 300); do
        "$@" 2>/dev/null && return
        sleep 0.1
    done
    tail "$home"/*.log >&2
    return 1
}
node_is_idle() { [[ $(sinfo --noheader --format=%t) == idle ]]; }

munged --foreground --socket="$home/munge.socket" --key-file="$home/munge.key" --pid-file="$home/munge.pid" \
    --seed-file="$home/munge.seed" >"$home/munged.log" 2>&1 &
daemons+=($!)
await test -S "$home/munge.socket"
slurmctld -D >"$home/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D -N localhost >"$home/slurmd.log" 2>&1 &
daemons+=($!)
await node_is_idle

"$@"
