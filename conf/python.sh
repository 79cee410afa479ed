#!/bin/bash
# Prints the path of a Python that has what the tests, the benchmarks or the linters need. It lives in
# the per-user cache, and is set up on first use.
# usage: python.sh numpy|slepc4py|linters      (slepc4py is built for the SLEPc of the environment)
set -euo pipefail
conf=$(cd "$(dirname "$0")" && pwd)
config=default
. "$conf/configurations.sh"

venv=$cache/python-$1
packages=(numpy scipy matplotlib pytest)
case $1 in
  slepc4py)
    venv+=-$(cksum <<<"$SLEPC_DIR ${PETSC_ARCH:-}" | cut -d ' ' -f 1)
    packages+=(pyscf cython setuptools wheel) ;;
  linters) packages=(ruff==0.14.* mypy==1.18.* numpy matplotlib) ;;
esac

bindings() {
  local version
  version=$(pkg-config --modversion "$2")
  CFLAGS="-O0 -g0" "$venv/bin/pip" install --quiet --no-deps --no-build-isolation --no-cache-dir "$1>=${version%.*},<=$version"
}

mkdir -p "$cache"
exec 9>"$venv.lock"
flock 9
if [[ ! -e $venv/complete ]]; then
  echo "chasebse: installing ${packages[*]} in $venv" >&2
  python3 -c 'import ensurepip' 2>/dev/null || "$conf/packages.sh" python3 python3-venv
  python3 -m venv --clear "$venv" >&2
  "$venv/bin/pip" install --quiet --upgrade "${packages[@]}" >&2
  if [[ $1 == slepc4py ]]; then
    echo "chasebse: building petsc4py and slepc4py, which takes a few minutes" >&2
    "$conf/packages.sh" python3-dev
    { bindings petsc4py PETSc && bindings slepc4py slepc; } >&2 ||
      echo "chasebse: slepc4py does not build for this SLEPc; its tutorial will be skipped" >&2
  fi
  touch "$venv/complete"
fi
echo "$venv/bin/python"
