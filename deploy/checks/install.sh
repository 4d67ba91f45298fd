#!/usr/bin/env bash
# `cargo install --locked`, from a git URL and from the packaged crate, must give a binary that needs no checkout.
# It installs the last commit. Arguments go to `cargo install`; --debug makes it quicker.
set -euo pipefail
# shellcheck source=deploy/checks/common.sh
source "$(dirname "$0")/common.sh"
server=
trap '[ -z "$server" ] || kill "$server"; rm -rf "$scratch"' EXIT
need curl curl

# Shared, so that the dependencies are compiled once at most.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}
cd "$scratch"
git init --quiet source
git -C source pull --quiet --update-shallow "$root" HEAD
cargo install --quiet --locked --git "file://$scratch/source" --root "$scratch/from-git" "$@" image-homology

cargo package --quiet --locked --no-verify --manifest-path source/Cargo.toml --target-dir packaged
tar -xzf packaged/package/image-homology-*.crate -C packaged
# The archive's files have one fixed date, which would let Cargo take an older build for this one.
find packaged/image-homology-* -type f -exec touch {} +
cargo install --quiet --locked --path packaged/image-homology-* --root "$scratch/from-package" "$@"
rm -rf source packaged

ring='{"pixels": [[1,1,1], [1,0,1], [1,1,1]]}'
for origin in from-git from-package; do
    "$origin/bin/image-homology" --listen 127.0.0.1:0 2>"$origin/log" &
    server=$!
    for _ in $(seq 100); do
        url=$(grep -os 'http://[^ ]*' "$origin/log") && break
        sleep 0.1
    done
    [ -n "$url" ] || fail "$origin did not start: $(cat "$origin/log")"
    for path in "" docs docs/swagger-ui-bundle.js openapi.json; do
        curl --silent --show-error --fail --output /dev/null "$url/$path" || fail "$origin does not serve /$path"
    done
    served=$(curl --silent --data "$ring" "$url/homology")
    [[ $served == *'"ranks":[1,1]'* ]] || fail "$origin answers $served"
    [ "$("$origin/bin/image-homology" compute - <<<"$ring" | grep -c '"ranks":\[1,1\]')" = 1 ] || fail "$origin: compute"
    kill "$server"
    wait "$server"
    server=
    echo "$origin: serves and computes"
done
