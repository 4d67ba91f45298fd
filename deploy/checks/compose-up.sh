#!/usr/bin/env bash
# Runs Compose's `up` as the docs give it, with no variable set, and asks the service on 127.0.0.1:8080.
#
#   deploy/checks/compose-up.sh 1.29|2 BINARY
#
# Nothing is pulled or compiled. While the check runs, stand-ins have the names of the default images, and the `cargo`
# of the build image hands over BINARY if it is asked for a release build. containers.sh builds with the real Cargo.
set -euo pipefail
version=${1:?name the version of Compose, 1.29 or 2}
binary=$(realpath "${2:?name the binary that the image is to hold}")
# shellcheck source=deploy/checks/common.sh
source "$(dirname "$0")/common.sh"

readonly default_build=rust:1.95-slim-bookworm
readonly default_runtime=debian:bookworm-slim
readonly default_nginx=nginx:stable-alpine
readonly default_service=image-homology:local
readonly url=http://127.0.0.1:8080

# Compose names its project after the folder.
checkout=$scratch/homology-up-$$
compose=()
environment=(PATH="$PATH" HOME="$HOME" ${DOCKER_HOST:+DOCKER_HOST="$DOCKER_HOST"})
plain_compose() {
    (cd "$checkout" && env --ignore-environment "${environment[@]}" "${compose[@]}" "$@")
}

# borrow NAME: frees the name of an image. Whatever had it gets it back at the end.
borrowed=()
backup_of() {
    echo "homology-backup-$$-$1"
}
borrow() {
    if docker image inspect "$1" >/dev/null 2>&1; then
        docker tag "$1" "$(backup_of "$1")"
        docker rmi "$1" >/dev/null
    fi
    borrowed+=("$1")
}
clean_up() {
    set +e
    [ ! -d "$checkout" ] || plain_compose down --timeout 1
    for name in "${borrowed[@]}"; do
        docker rmi "$name"
        docker tag "$(backup_of "$name")" "$name" && docker rmi "$(backup_of "$name")"
    done
    rm -rf "$scratch"
} >/dev/null 2>&1
trap clean_up EXIT

docker info >/dev/null 2>&1 || fail "no Docker engine answers"
need curl curl
if (: </dev/tcp/127.0.0.1/8080) 2>/dev/null; then
    fail "something else listens on $url"
fi

if [ "$version" = 1.29 ]; then
    need /usr/bin/docker-compose docker-compose
    compose=(/usr/bin/docker-compose)
else
    compose=(docker compose)
    if ! docker compose version >/dev/null 2>&1; then
        # Debian 12 has no Compose 2.
        plugin=$(from_conda_forge docker-compose 2.40.1)
        mkdir -p "$scratch/docker/cli-plugins"
        ln -s "$plugin" "$scratch/docker/cli-plugins/docker-compose"
        environment+=(DOCKER_CONFIG="$scratch/docker")
    fi
fi
mkdir "$checkout"
cp -r "$root"/{.dockerignore,Cargo.toml,Dockerfile,docker-compose.yml,deploy} "$checkout"
found=$(plain_compose version --short)
[ "$version" != 1.29 ] || [[ $found == 1.29.* ]] || fail "docker-compose is $found, not 1.29"

stand_ins=$("$checks/stand-in-images.sh" nginx runtime)
eval "$stand_ins"
mkdir "$scratch/builder"
cp "$binary" "$scratch/builder/prebuilt"
cat >"$scratch/builder/cargo" <<'SCRIPT'
#!/bin/sh
case "$*" in
    "build --profile release "*) install -D /usr/local/bin/prebuilt target/release/image-homology ;;
    *) echo "this is no release build: cargo $*" >&2 && exit 1 ;;
esac
SCRIPT
# shellcheck disable=SC2016 # These are the arguments of `strip -o OUTPUT INPUT`.
printf '#!/bin/sh\ncp "$3" "$2"\n' >"$scratch/builder/strip"
chmod +x "$scratch"/builder/*
printf 'FROM %s\nCOPY . /usr/local/bin/\n' "$RUNTIME_IMAGE" >"$scratch/builder/Dockerfile"

for name in "$default_service" "$default_build" "$default_runtime" "$default_nginx"; do
    borrow "$name"
done
docker build --quiet --tag "$default_build" "$scratch/builder" >/dev/null
docker tag "$RUNTIME_IMAGE" "$default_runtime"
docker tag "$NGINX_IMAGE" "$default_nginx"

plain_compose up --detach || fail "Compose $found cannot bring the service up"
ring='{"pixels": [[1,1,1], [1,0,1], [1,1,1]]}'
reply=$(curl --silent --show-error --retry 20 --retry-delay 1 --retry-all-errors --data "$ring" "$url/homology")
[[ $reply == *'"ranks":[1,1]'* ]] || fail "wrong reply: $reply"
echo "Compose $found, with no variable set: it builds, and answers on $url"
