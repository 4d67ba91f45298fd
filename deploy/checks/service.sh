#!/usr/bin/env bash
# Holds a binary to its deployment promises, on loopback.
#
#   service.sh BINARY [burst] [schema] [client] [kubernetes]     (default: all four)
set -euo pipefail
# shellcheck source=deploy/checks/common.sh
source "$(dirname "$0")/common.sh"
server=
trap '[ -z "$server" ] || kill "$server"; rm -rf "$scratch"' EXIT

binary=$(realpath "${1:?name the image-homology binary}")
shift
[ $# -gt 0 ] || set -- burst schema client kubernetes
use_python
cd "$scratch"

# Behind a key and a base path, as a gateway would have it.
start() {
    [ -z "$server" ] || return 0
    "$binary" serve --listen 127.0.0.1:0 --base-path /lab --api-keys check-key --memory-bytes 1GiB 2>log &
    server=$!
    for _ in $(seq 100); do
        url=$(grep -os 'http://[^ ]*' log) && return
        sleep 0.1
    done
    fail "the service did not start: $(cat log)"
}

check_burst() {
    python "$checks/burst.py" "$binary"
}

check_schema() {
    start
    schemathesis run "$url/openapi.json" --url "$url" --header 'X-API-Key: check-key' \
        --checks not_a_server_error,status_code_conformance,content_type_conformance,response_headers_conformance,response_schema_conformance \
        --max-examples "${EXAMPLES:-100}" --seed "${SEED:-1}" --suppress-health-check all
    python "$checks/replies.py" "$url" check-key
}

check_client() {
    start
    openapi-python-client generate --url "$url/openapi.json" --meta none --output-path image_homology_client \
        --fail-on-warning
    PYTHONPATH=$scratch python "$checks/generated_client.py" "$url" check-key
}

check_kubernetes() {
    kubernetes-validate --strict "$root"/deploy/kubernetes/*.yaml
}

for check in "$@"; do
    echo "== $check"
    "check_$check"
done
