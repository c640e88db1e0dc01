# Sourced by each script here. It leaves the shell in a copy of the working tree, which goes when the script ends.

source "$(dirname "${BASH_SOURCE[0]}")/../../scripts/setup.sh"
CHECKOUT=$PWD
CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/lcdd
WORK=$(mktemp -d)
trap 'rm -rf "$WORK"' EXIT
mkdir -p "$CACHE" "$WORK/tree" "$WORK/bin"

ALL=
[[ ${1-} != --all ]] || { ALL=yes && shift; }
ARGUMENTS=("$@")

# Between them, these run every extension against its reference.
KERNEL_TESTS=(tests/coding tests/buses/test_registers.py tests/measure/test_meter.py tests/stock/test_kernels.py
    tests/captures/test_{csv,sampler,vcd,writers}.py)

# Sets TESTS to pytest's arguments: a brief run of these, or of those on the command line.
# With --all it is a full run of whatever needs no simulator and no guest.
choose_tests() {
    ((${#ARGUMENTS[@]} == 0)) || set -- "${ARGUMENTS[@]}"
    TESTS=(-p tests.matrix.brief "$@")
    [[ -z $ALL ]] || TESTS=(tests --ignore tests/hdl --ignore tests/guest "${ARGUMENTS[@]}")
}

skip() {
    echo "Skipped: $*"
    exit 77
}

fail() {
    echo "Failed: $*" >&2
    exit 1
}

step() { echo "-- $* (at $SECONDS s)"; }

# cached NAME FUNCTION [ARGUMENT...]: sets FOLDER to one that the function has filled, as its working directory.
# It is made again when the function's text or arguments change, or if it was left unfinished.
cached() {
    local recipe
    FOLDER=$CACHE/$1
    shift
    exec 9>"$FOLDER.lock" && flock 9 # Another checkout may be using it.
    recipe=$(declare -f "$1" && echo "$@")
    [[ -f $FOLDER/.recipe && $(<"$FOLDER/.recipe") == "$recipe" ]] && return
    rm -rf "$FOLDER" && mkdir "$FOLDER"
    pushd "$FOLDER" >/dev/null
    "$@"
    echo "$recipe" >.recipe
    popd >/dev/null
}

# program NAME COMMAND...: puts a program on the PATH that runs the command, with its own arguments added.
program() {
    printf '#!/usr/bin/env bash\nexec %s "$@"\n' "$(printf '%q ' "${@:2}")" >"$WORK/bin/$1"
    chmod +x "$WORK/bin/$1"
}

# Builds each extension in place with `cc`, and setup.py's flags. The arguments are further flags.
build_extensions() {
    local source
    shopt -s globstar
    for source in lcdd/**/_*.c; do
        cc -shared -fPIC -std=gnu11 -O3 -Wall -Wextra -Werror -Ilcdd "$@" "$source" -o "${source%.c}.abi3.so"
    done
}

# lend_test_tools SITE_PACKAGES: lets another Python use .venv's pytest and the like, after any packages of its own.
lend_test_tools() {
    LCDD_TEST_TOOLS=$("$VENV/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
    echo "$LCDD_TEST_TOOLS" >"$1/test-tools.pth"
    PYTHONPATH=$WORK/tree:$WORK/tree/tests/matrix/stand_ins
    export LCDD_TEST_TOOLS PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 PYTEST_PLUGINS=pytest_timeout,tests.matrix.old_click
}

[[ -x $VENV/bin/pytest ]] || fail "there is no pytest in .venv. Run this through scripts/test."
command -v git >/dev/null && git rev-parse --git-dir &>/dev/null || skip "this is not a git checkout"
git ls-files -z --cached --others --exclude-standard |
    tar --null --files-from - --ignore-failed-read --warning=none -c | tar -x -C "$WORK/tree"
cd "$WORK/tree"
export PATH=$WORK/bin:$VENV/bin:$PATH PYTHONPATH=$WORK/tree PIP_ROOT_USER_ACTION=ignore
