#!/usr/bin/env bash
# Runs a command while an S3 server and a one-node SLURM listen on loopback, then stops them.
#
#     .ci/services.sh make test-slow
#
# It installs what is missing: seaweedfs from conda-forge with micromamba, SLURM and OpenSSH from Debian.
# SLURM needs root. The tests of a service that is not started skip, and say why.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
state=$(mktemp -d)
chmod 755 "$state"
started=()

stop() {
    if [ ${#started[@]} -gt 0 ]; then
        kill -KILL "${started[@]}" || true
        wait "${started[@]}" || true
    fi 2>/dev/null
    rm -rf "$state"
}
trap stop EXIT

start() {
    local name=$1
    shift
    "$@" >"$state/$name.log" 2>&1 &
    started+=($!)
}

await() {
    local name=$1 deadline=$((SECONDS + 120))
    shift
    until "$@" >/dev/null 2>&1; do
        if [ $SECONDS -gt $deadline ]; then
            echo "$name did not start:" >&2
            tail -n 20 "$state/$name"*.log >&2
            exit 1
        fi
        sleep 0.5
    done
}

free_ports() {
    python3 -c "
import socket
sockets = [socket.create_server(('127.0.0.1', 0)) for _ in range($1)]
print(*(each.getsockname()[1] for each in sockets))"
}

start_s3() {
    local weed=$root/.tools/seaweedfs/bin/weed port
    [ -x "$weed" ] || micromamba create -y -q -p "$root/.tools/seaweedfs" -c conda-forge seaweedfs
    read -ra port < <(free_ports 8)
    mkdir "$state/s3"
    cat >"$state/s3.json" <<END
{"identities": [{"name": "test", "actions": ["Admin", "Read", "Write", "List"],
                 "credentials": [{"accessKey": "test", "secretKey": "test"}]}]}
END
    start s3 "$weed" server -dir="$state/s3" -ip=127.0.0.1 -ip.bind=127.0.0.1 \
        -master.peers=none -master.telemetry=false -master.volumeSizeLimitMB=64 \
        -volume.max=100 -volume.minFreeSpace=100MiB \
        -master.port="${port[0]}" -master.port.grpc="${port[1]}" \
        -volume.port="${port[2]}" -volume.port.grpc="${port[3]}" \
        -filer -filer.port="${port[4]}" -filer.port.grpc="${port[5]}" -filer.localSocket="$state/filer.sock" \
        -s3 -s3.port="${port[6]}" -s3.port.grpc="${port[7]}" -s3.localSocket="$state/s3.sock" \
        -s3.port.iceberg=0 -s3.config="$state/s3.json"
    export CALIB_TEST_S3=http://127.0.0.1:${port[6]}
    await s3 curl --silent --noproxy '*' "$CALIB_TEST_S3"
}

slurm_is_idle() { [ "$(sinfo --noheader --format=%T)" = idle ]; }

start_slurm() {
    local packages=(munge slurmctld slurmd slurm-client openssh-server openssh-client) host port
    if ! dpkg -s "${packages[@]}" >/dev/null 2>&1; then
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}" >/dev/null
    fi
    host=$(hostname -s)
    read -ra port < <(free_ports 2)
    mkdir -p "$state/controller" "$state/node" /run/sshd  # The last is for the sshd that a test starts.
    (umask 077 && head -c 128 /dev/urandom >"$state/munge.key")
    echo "CgroupPlugin=cgroup/v1" >"$state/cgroup.conf"
    cat >"$state/slurm.conf" <<END
ClusterName=calib
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=${port[0]}
SlurmdPort=${port[1]}
SlurmUser=root
AuthInfo=socket=$state/munge.sock
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=127.0.0.1 CPUs=8 RealMemory=16000
PartitionName=test Nodes=ALL Default=YES State=UP
END
    export SLURM_CONF=$state/slurm.conf CALIB_TEST_SLURM=1
    start munge munged --foreground --force --key-file="$state/munge.key" --socket="$state/munge.sock" \
        --pid-file="$state/munge.pid" --seed-file="$state/munge.seed"
    await munge test -S "$state/munge.sock"
    start slurmctld slurmctld -D
    start slurmd slurmd -D
    await slurm slurm_is_idle
}

if [ -x "$root/.tools/seaweedfs/bin/weed" ] || command -v micromamba >/dev/null; then
    start_s3
else
    echo "No S3 server: micromamba is not installed." >&2
fi
if [ "$(id -u)" = 0 ]; then start_slurm; else echo "No SLURM: it needs root." >&2; fi

"$@"
