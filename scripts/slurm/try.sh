#!/bin/bash
# Runs the three scripts on a one-node Slurm of its own, on loopback, and checks their results. Run it as root on
# Debian, with pexp on the path. It needs:  apt-get install slurmctld slurmd slurm-client munge libpmix-dev iproute2
set -euo pipefail

if [[ -z ${PEXP_IN_NAMESPACE:-} ]]; then # with a network and processes of its own, nothing outlives this script
    PEXP_IN_NAMESPACE=1 exec unshare --net --pid --fork --kill-child --mount-proc "$0" "$@"
fi
ip link set lo up
ip address add 127.0.0.2/8 dev lo # Slurm resolves no name on a machine whose only address is 127.0.0.1
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
chmod 755 "$work"
trap 'rm -rf "$work"' EXIT
trap 'tail -n 15 ./*.log slurm-*.out' ERR
cd "$work"

mungekey --create --keyfile="$work/munge.key"
munged --force --key-file="$work/munge.key" --socket="$work/munge.socket" --pid-file="$work/munge.pid" \
    --log-file="$work/munge.log" --seed-file="$work/munge.seed"
export SLURM_CONF=$work/slurm.conf
cat > "$SLURM_CONF" << END
ClusterName=trial
SlurmctldHost=$(hostname -s)(127.0.0.1)
AuthInfo=socket=$work/munge.socket,cred_expire=5
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SchedulerParameters=sched_interval=1
ReturnToService=2
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=ALL Default=YES
END
mkdir state spool
slurmctld
slurmd

drain() {
    for _ in $(seq 600); do
        [[ -z $(squeue --noheader) ]] && return
        sleep 1
    done
    return 1
}

export PEXP_LAUNCH=${PEXP_LAUNCH:-srun --mpi=pmix}
deck="$here/../../examples/tube.nas"
pexp compile "$deck"
sbatch --ntasks=2 "$here/job.sh" "$deck" -o "one job"
PEXP_MARGIN=55 sbatch --ntasks=2 --time=1 "$here/requeue.sh" "$deck" -o requeued
python "$here/../scaling.py" run scaling 1 2 --deck "$deck" --slurm
drain

grep --no-filename -e Stopped -e Finished -e Error slurm-*.out
grep --quiet "Stopped by --wall-limit" slurm-2.out
for folder in requeued scaling/1 scaling/2; do
    cmp "one job/tube.his.xml" "$folder/tube.his.xml"
done
python "$here/../scaling.py" report scaling
echo "All four jobs gave the same histories."
