#!/usr/bin/env bash
# Writes FOLDER/cert.pem and FOLDER/key.pem for a TLS cluster. Whoever holds the key can run code on it.
set -euo pipefail
folder=${1:?Usage: make-keys.sh FOLDER}
if [ -e "$folder/key.pem" ]; then
    echo "$folder/key.pem exists. Give another folder." >&2
    exit 2
fi
umask 077
mkdir -p "$folder"
openssl ecparam -name prime256v1 -genkey -noout -out "$folder/key.pem"
openssl req -x509 -days 365 -subj /CN=calib -key "$folder/key.pem" -out "$folder/cert.pem"
