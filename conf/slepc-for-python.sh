#!/bin/bash
# Chooses the SLEPc of the Python package, which it first installs if need be, and prints NAME=VALUE for its variables.
# usage: slepc-for-python.sh PYTHON FOLDER_FOR_MPI_WRAPPERS
set -euo pipefail
conf=$(cd "$(dirname "$0")" && pwd)
. "$conf/cache.sh"
python=("$1" -E -c) # without the variables by which pip hides the installed packages from a build

# conda's libraries need its own libstdc++ and OpenSSL, and a Python may have loaded older ones before it gets to them.
loads() {
  [[ -d $SLEPC_DIR/conda-meta ]] || return 0
  "${python[@]}" 'import ctypes, ssl, sys; ctypes.CDLL("libstdc++.so.6"); ctypes.CDLL(sys.argv[1])' \
    "$SLEPC_DIR/lib/libslepc.so" 2>/dev/null
}

choose() {
  local lines
  lines=$("$conf/environment.sh")
  eval "$lines"
  sed -n 's/^# /chasebse: /p' <<<"$lines" >&2
}

home=$("${python[@]}" 'import sys; print(sys.base_prefix)')
if bindings=$("${python[@]}" 'import shlex, slepc4py
for name, value in slepc4py.get_config().items(): print("export", shlex.quote(f"{name}={value}"))' 2>/dev/null); then
  say "taking the SLEPc of slepc4py"
  eval "$bindings"
  PETSC_ARCH=${PETSC_ARCH%%:*} # of several, the first is its default
elif [[ -z ${SLEPC_DIR:-} && -d $home/conda-meta && -e $home/lib/pkgconfig/slepc.pc ]]; then
  export SLEPC_DIR=$home PETSC_DIR=$home PETSC_ARCH=
fi
[[ -d $home/conda-meta ]] || export CHASEBSE_CONDA=0
choose

if ! loads; then
  say "this Python cannot load conda's SLEPc in $SLEPC_DIR, as it has older system libraries"
  [[ $SLEPC_DIR == "$cache"/* ]] || { say "Use the Python of that environment, or unset SLEPC_DIR."; exit 1; }
  unset SLEPC_DIR PETSC_DIR PETSC_ARCH PKG_CONFIG_PATH
  export CHASEBSE_CONDA=0
  choose
fi

[[ -e $("${python[@]}" 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h ]] ||
  "$conf/packages.sh" python3-dev
"$conf/mpi-wrappers.sh" "$2"
for name in SLEPC_DIR PETSC_DIR PETSC_ARCH PKG_CONFIG_PATH; do echo "$name=${!name}"; done
echo "PATH=$2:$PATH"
