#!/usr/bin/env bash
set -euo pipefail

usage() {
    cat <<'END'
./run_all.sh [SELECTION...] [--quick] [-p NAME VALUE]... [--jobs N] [--out DIR]
                                      rebuild figures, tables and claims
./run_all.sh check [SELECTION...]     rebuild elsewhere and compare with figures/
./run_all.sh test [PYTEST ARGS...]    lint, check types and run the tests
./run_all.sh bench [NAME...]          run the benchmarks
./run_all.sh lab [JUPYTER ARGS...]    open the notebooks in JupyterLab
./run_all.sh book [--jobs N]          make a static site in build/book
./run_all.sh fit FILE ...             fit a model to your own case counts; see fit --help
./run_all.sh init DIR [--student]     make an editable copy, for students without solutions

A selection is das2021a, das2021a/02 or das2021a/02_calibration; the default is everything.
See docs/building.md.
END
}
case "${1:-}" in -h | --help | help) usage && exit ;; esac

script=$(readlink -f -- "${BASH_SOURCE[0]}")
root=$(dirname -- "$script")
venv=$root/.venv

# Succeeds if the interpreter $1 has the package installed, from the folder $2 if that is given.
has_package() {
    "$1" -I -c 'import importlib.util, sys
sys.exit(not importlib.util.find_spec("epireplica").origin.startswith(sys.argv[1]))' "${2:-}" 2>/dev/null
}

new_enough() { "$1" -I -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; }

# The stamp says which pins .venv holds, or that an install began and did not finish.
stamp=$venv/epireplica.stamp
wanted="$(cksum <"$root/requirements.lock") $root"
ready() { [[ -x $venv/bin/python && $(cat "$stamp" 2>/dev/null) == "$wanted" ]]; }

install() {
    if command -v flock >/dev/null; then flock 9 || true; fi # wait for another run's install
    if ready; then return; fi
    local pip=("$venv/bin/python" -I -m pip --disable-pip-version-check) base again=
    if ! new_enough "$venv/bin/python" || ! "${pip[@]}" --version &>/dev/null; then
        for base in python3 python3.14 python3.13 python3.12 python3.11 python ""; do
            if [[ $(command -v "$base") != "$venv"/* ]] && new_enough "$base"; then break; fi
        done
        [[ $base ]] || { echo "epireplica needs Python 3.11 or later on the PATH." && exit 1; }
        "$base" -I -m venv --clear "$venv"
    fi
    if [[ $(cat "$stamp" 2>/dev/null) == unfinished ]]; then again=--force-reinstall; fi
    if [[ $again ]] || ! "${pip[@]}" install --dry-run --no-index --no-deps \
        -r "$root/requirements.lock" &>/dev/null; then
        echo "Installing the pinned packages into $venv. This takes a few minutes, once."
        echo unfinished >"$stamp"
        "${pip[@]}" install --quiet $again --no-deps -r "$root/requirements.lock"
    fi
    if [[ $again ]] || ! has_package "$venv/bin/python" "$root/lib/"; then
        (cd "$root" && "${pip[@]}" install --quiet --no-deps --editable .)
    fi
    echo "$wanted" >"$stamp"
}

active=${VIRTUAL_ENV:-${CONDA_PREFIX:-}}
if [[ $active && ! $active -ef $venv ]] && has_package "$active/bin/python"; then
    python=$active/bin/python
else
    python=$venv/bin/python
    ready || install 9<"$script" >&2
fi

# Whatever the environment has installed, run this checkout's library and notebooks.
export PYTHONPATH=$root/lib${PYTHONPATH:+:$PYTHONPATH}
case "${1:-}" in
test)
    cd "$root"
    "$python" -m ruff check .
    "$python" -m ruff format --check .
    "$python" -m mypy
    exec "$python" -m pytest "${@:2}"
    ;;
bench)
    cd "$root"
    EPIREPLICA_PROJECT=$root exec "$python" -m benchmarks "${@:2}"
    ;;
build | check | book | fit | lab | init) ;;
*) set -- build "$@" ;;
esac
EPIREPLICA_PROJECT=$root exec "$python" -P -m epireplica "$@"
