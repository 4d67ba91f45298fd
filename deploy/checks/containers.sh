#!/usr/bin/env bash
# Builds the Dockerfile, runs the image, then runs docker-compose.yml and takes replicas away under load.
#
#   SERVICE_IMAGE  an image that is built already, to skip the build
#   BUILD_PROFILE  `dev` makes the build quicker
#   STAND_INS      if set, use stand-in base images without trying to pull any
#   COMPOSE        the Compose command, if not the one that is installed
set -euo pipefail
# shellcheck source=deploy/checks/common.sh
source "$(dirname "$0")/common.sh"
cd "$root"

docker info >/dev/null 2>&1 || { rm -r "$scratch" && fail "no Docker engine answers"; }

export COMPOSE_PROJECT_NAME=homology-check-$$
if [ -z "${COMPOSE:-}" ]; then
    COMPOSE="docker compose"
    $COMPOSE version >/dev/null 2>&1 || { need docker-compose docker-compose && COMPOSE=docker-compose; }
fi
alone=
built=
clean_up() {
    [ -z "$alone" ] || docker rm --force "$alone" >/dev/null
    $COMPOSE down --timeout 1 >/dev/null 2>&1 || true
    [ -z "$built" ] || docker rmi "$built" >/dev/null
    rm -rf "$scratch"
}
trap clean_up EXIT
need curl curl
use_python

can_pull() {
    timeout 120 docker pull --quiet "$(sed -n 's/^FROM .{RUNTIME_IMAGE:-\(.*\)}$/\1/p' Dockerfile)" >/dev/null 2>&1
}
if [ -n "${STAND_INS:-}" ] || ! can_pull; then
    echo "the base images are stand-ins"
    kinds=(nginx)
    [ -n "${SERVICE_IMAGE:-}" ] || kinds+=(runtime build)
    "$checks/stand-in-images.sh" "${kinds[@]}" >"$scratch/images"
    set -a
    # shellcheck source=/dev/null
    source "$scratch/images"
    set +a
fi

if [ -z "${SERVICE_IMAGE:-}" ]; then
    export SERVICE_IMAGE=image-homology:check-$$
    $COMPOSE build
    built=$SERVICE_IMAGE
fi

echo "== The image alone"
alone=$(docker run --detach --read-only --cap-drop ALL --memory 500m --publish 127.0.0.1::8080 "$SERVICE_IMAGE")
for _ in $(seq 60); do
    health=$(docker inspect --format '{{.State.Health.Status}}' "$alone")
    [ "$health" = starting ] || break
    sleep 1
done
[ "$health" = healthy ] || fail "the container is $health"
user=$(docker top "$alone" -o uid,pid | awk 'NR == 2 { print $1 }')
[ "$user" != 0 ] || fail "the service runs as root"
reply=$(curl --silent --data '{"pixels": [[1,1,1,0,1], [1,0,1,0,0], [1,1,1,0,0]]}' "$(docker port "$alone" 8080)/homology")
[[ $reply == *'"ranks":[2,1]'* ]] || fail "wrong reply: $reply"
docker stop "$alone" >/dev/null
[ "$(docker inspect --format '{{.State.ExitCode}}' "$alone")" = 0 ] || fail "SIGTERM did not end it with 0"
log=$(docker logs "$alone" 2>&1)
[[ $log == *"memory_bytes=$((400 << 20))"* ]] || fail "the budget is not 80% of the container's limit: $log"
[[ $log == *"no API key"* ]] || fail "no warning of a missing key: $log"
echo "healthy as user $user on a read-only root; the image has $(docker inspect --format '{{.Size}}' "$SERVICE_IMAGE") bytes"

echo "== $($COMPOSE version | sed -n 1p)"
GATEWAY_PORT=$(python -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
export GATEWAY_PORT HOMOLOGY_API_KEYS=check-key
$COMPOSE up --detach --no-build
mapfile -t replicas < <($COMPOSE ps -q homology)
python "$checks/failover.py" "$GATEWAY_PORT" "$HOMOLOGY_API_KEYS" "$($COMPOSE ps -q gateway)" "${replicas[@]}"
