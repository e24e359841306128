#!/usr/bin/env bash
# Runs a campaign with a scheduler here and workers on machines that you reach by SSH, all over TLS.
#
#     cluster/ssh.sh host1,host2 campaign.toml --out run
#
# ADDRESS        this machine, as the others reach it (default: its host name)
# PORT           the scheduler's port (8786)
# WORKERS        workers on each host (one a core)
# PYTHON         the Python that has calib here (python3)
# REMOTE_PYTHON  the same on the hosts (PYTHON)
# SSH            the ssh command, with any options (ssh)
set -euo pipefail
IFS=, read -ra hosts <<<"${1:?Usage: ssh.sh HOST[,HOST...] CAMPAIGN --out RUN}"
shift
python=${PYTHON:-python3}
address=tls://${ADDRESS:-$(hostname)}:${PORT:-8786}
keys=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null || true; rm -rf "$keys"' EXIT
"$(dirname "$0")/make-keys.sh" "$keys"
export DASK_LOGGING__DISTRIBUTED=error

# The keys arrive on standard input. When it closes, because this script has ended in any way, so do the workers.
read -rd '' worker <<'END' || true
keys=$(mktemp -d)
for file in cert key; do read -r line && echo "$line" | base64 -d >"$keys/$file.pem"; done
DASK_LOGGING__DISTRIBUTED=error "$1" -m distributed.cli.dask_worker "$2" \
    --nworkers "${3:-$(getconf _NPROCESSORS_ONLN)}" --nthreads 1 --memory-limit 0 --death-timeout 60 \
    --no-dashboard --dashboard-address 127.0.0.1:0 \
    --tls-ca-file "$keys/cert.pem" --tls-cert "$keys/cert.pem" --tls-key "$keys/key.pem" </dev/null &
cat >/dev/null
kill $!
rm -r "$keys"
END

send_keys() {
    for file in cert key; do base64 <"$keys/$file.pem" | tr -d '\n' && echo; done
    while kill -0 $$ 2>/dev/null; do sleep 1; done
}

"$python" -m distributed.cli.dask_scheduler --host "$address" --dashboard-address 127.0.0.1:0 \
    --tls-ca-file "$keys/cert.pem" --tls-cert "$keys/cert.pem" --tls-key "$keys/key.pem" \
    --scheduler-file "$keys/listening" &
until [ -e "$keys/listening" ]; do
    if ! kill -0 $! 2>/dev/null; then
        echo "No scheduler could start at $address. Check PYTHON, ADDRESS and PORT." >&2
        exit 2
    fi
    sleep 0.2
done
for host in "${hosts[@]}"; do
    ${SSH:-ssh} -o BatchMode=yes -- "$host" \
        "$(printf '%q ' bash -c "$worker" worker "${REMOTE_PYTHON:-$python}" "$address" "${WORKERS:-}")" \
        < <(send_keys) >&2 &
done

export DASK_DISTRIBUTED__COMM__TLS__CA_FILE=$keys/cert.pem
export DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT=$keys/cert.pem
export DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY=$keys/key.pem
"$python" -m calib run "$@" --scheduler "$address"
