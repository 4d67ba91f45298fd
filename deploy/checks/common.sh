# shellcheck shell=bash disable=SC2034 # The scripts that source this use its variables.
# Shared by the checks: the project's root, a scratch folder, and their tools.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
checks=$root/deploy/checks
scratch=$(mktemp -d)
export PYTHONDONTWRITEBYTECODE=1

fail() {
    echo "FAIL: $*" >&2
    exit 1
}

# need COMMAND PACKAGE: installs Debian's package unless the command is there.
need() {
    command -v "$1" >/dev/null && return
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$2" >/dev/null
}

# from_conda_forge PROGRAM VERSION: installs the program under target/ unless it is there, and prints its path.
from_conda_forge() {
    local prefix=$root/target/tools/$1-$2
    if [ ! -x "$prefix/bin/$1" ]; then
        micromamba create --quiet --yes --prefix "$prefix" --channel conda-forge "$1=$2" >&2 || fail "cannot install $1"
    fi
    echo "$prefix/bin/$1"
}

# Puts the Python tools of requirements.txt on the PATH.
use_python() {
    local venv=${CHECKS_VENV:-$root/target/deploy-venv}
    if [ ! -x "$venv/bin/pip" ]; then
        python3 -c 'import ensurepip' 2>/dev/null || need ensurepip python3-venv
        python3 -m venv "$venv"
    fi
    "$venv/bin/pip" install --quiet --requirement "$checks/requirements.txt"
    PATH=$venv/bin:$PATH
}
