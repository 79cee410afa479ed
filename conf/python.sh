#!/bin/bash
# Prints the path of a Python that has what the tests, the benchmarks or the linters need. It lives in
# the per-user cache, and is set up on first use.
# usage: python.sh numpy|slepc4py|netcdf|linters|wheel [CONFIGURATION]
# slepc4py is for the SLEPc of the environment. If that is the named one from conda-forge, or `conda`, so is the Python.
set -euo pipefail
conf=$(cd "$(dirname "$0")" && pwd)
config=${2:-conda}
. "$conf/configurations.sh"

venv=$cache/python-$1
base=(python3 -m venv)
wanted=(numpy scipy h5py matplotlib pytest setuptools wheel scikit-build-core pybind11)
case $1 in
  slepc4py)
    venv+=-$(cksum <<<"$SLEPC_DIR ${PETSC_ARCH:-}" | cut -d ' ' -f 1)
    wanted+=(pyscf cython) ;;
  wheel) wanted=(auditwheel patchelf 'pip>=23.1') ;;
  netcdf) wanted=(numpy netCDF4 pytest) ;;
  linters) wanted=('ruff==0.14.*' 'mypy==1.18.*' numpy matplotlib) ;;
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
  if [[ $1 == slepc4py ]]; then
    [[ $SLEPC_DIR != "$prefix" ]] || "$conf/conda.sh" "$config" python=3.11 slepc4py
    ! "$SLEPC_DIR/bin/python" -c 'import slepc4py' 2>/dev/null || base=("$SLEPC_DIR/bin/python" -m venv --system-site-packages)
  fi
  say "installing ${wanted[*]} in $venv"
  "${base[0]}" -c 'import ensurepip' 2>/dev/null || "$conf/packages.sh" python3 python3-venv
  "${base[@]}" --clear "$venv" >&2
  export PIP_DISABLE_PIP_VERSION_CHECK=1
  "$venv/bin/pip" install --quiet --no-compile --upgrade setuptools >&2
  "$venv/bin/pip" install --quiet --no-compile "${wanted[@]}" >&2
  # A SLEPc without EPS_BSE is not worth these minutes.
  if [[ $1 == slepc4py && ${base[0]} == python3 ]] && pkg-config --atleast-version=3.22 slepc; then
    say "building petsc4py and slepc4py, which takes a few minutes"
    "$conf/packages.sh" python3-dev
    { bindings petsc4py PETSc && bindings slepc4py slepc; } >&2 ||
      say "slepc4py does not build for this SLEPc; its tests will be skipped"
  fi
elif [[ $(<"$venv/complete") != "${wanted[*]}" ]]; then
  "$venv/bin/pip" install --quiet --no-compile --disable-pip-version-check "${wanted[@]}" >&2
fi
echo "${wanted[*]}" >"$venv/complete"
echo "$venv/bin/python"
