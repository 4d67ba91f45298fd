#!/usr/bin/env bash
# Makes base images for a Debian machine that can pull none, from Debian's packages, the local Rust toolchain and
# the crates of Cargo.lock. They serve to test the Dockerfile and the compose file, and are not for production.
# Prints the variables that name them.
#
#   deploy/checks/stand-in-images.sh [nginx] [runtime] [build]
set -euo pipefail
# shellcheck source=deploy/checks/common.sh
source "$(dirname "$0")/common.sh"
trap 'rm -rf "$scratch"' EXIT

# unpack FOLDER PACKAGES: the packages with a shell and all they depend on, from the mirror that apt uses here.
unpack() {
    local suite mirror
    need mmdebstrap mmdebstrap
    suite=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
    # shellcheck disable=SC2016 # apt expands this itself.
    mirrors() { apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' "Codename: $suite"; }
    [ -n "$(mirrors)" ] || apt-get update -qq
    mirror=$(mirrors | sed -n 1p)
    mmdebstrap --quiet --variant=extract --include="dash,coreutils,libgcc-s1,$2" "$suite" "$1" "$mirror"
    rm -rf "$1"/usr/share/{doc,info,locale,man} "$1"/var/cache/apt "$1"/var/lib/apt
    install -d -m 1777 "$1/tmp"
}

fill_runtime() {
    unpack "$1" base-files
}

fill_nginx() {
    unpack "$1" nginx
}

fill_build() {
    unpack "$1" gcc,libc6-dev
    ln -s gcc "$1/usr/bin/cc"
    mkdir -p "$1/usr/local/bin" "$1/.cargo"
    cp -a "$(rustc --print sysroot)"/bin/{cargo,rustc} "$1/usr/local/bin"
    cp -a "$(rustc --print sysroot)/lib" "$1/usr/local"
    cargo vendor --quiet --locked --manifest-path "$root/Cargo.toml" "$1/vendor"
    printf '[source.crates-io]\nreplace-with = "vendored"\n[source.vendored]\ndirectory = "/vendor"\n' \
        >"$1/.cargo/config.toml"
}

# image VARIABLE KIND INPUTS: makes the image unless one from the same inputs is there.
image() {
    local name
    name=image-homology-stand-in-$2:$(cat "$0" - <<<"$3" | sha256sum | cut -c 1-12)
    if ! docker image inspect "$name" >/dev/null 2>&1; then
        echo "making $name" >&2
        "fill_$2" "$scratch/$2" >&2
        tar -C "$scratch/$2" -c . |
            docker import --change 'ENV PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin' - "$name" >/dev/null
    fi
    echo "$1=$name"
}

[ $# -gt 0 ] || set -- nginx runtime build
for kind in "$@"; do
    case $kind in
        nginx) image NGINX_IMAGE nginx "" ;;
        runtime) image RUNTIME_IMAGE runtime "" ;;
        build) image BUILD_IMAGE build "$(rustc --version && grep '^checksum' "$root/Cargo.lock")" ;;
        *) fail "there is no stand-in called $kind" ;;
    esac
done
