#!/bin/bash
# Chooses the SLEPc of the Python package, and prints NAME=VALUE for its variables. Unless the user has one, that is the
# private one, which it first builds if need be. It installs nothing outside the cache.
# usage: slepc-for-python.sh PYTHON FOLDER_FOR_MPI_WRAPPERS [private]
set -euo pipefail
conf=$(cd "$(dirname "$0")" && pwd) config=private
. "$conf/configurations.sh"
python=("$1" -E -c) # without the variables by which pip hides the installed packages from a build

missing=()
for tool in "${CC:-cc}" "${CXX:-c++}" make pkg-config; do command -v "${tool%% *}" >/dev/null || missing+=("$tool"); done
[[ -e $("${python[@]}" 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h ]] || missing+=(Python.h)
if ((${#missing[@]})); then
  say "building from source needs compilers and their tools, and these are missing: ${missing[*]}" \
    "Install the wheel, which needs none of them. Or install them: on Debian, g++ make pkg-config python3-dev."
  exit 1
fi

# conda's libraries need its own libstdc++ and OpenSSL, and a Python may have loaded older ones before it gets to them.
loads() {
  [[ -d $SLEPC_DIR/conda-meta ]] || return 0
  "${python[@]}" 'import ctypes, ssl, sys; ctypes.CDLL("libstdc++.so.6"); ctypes.CDLL(sys.argv[1])' \
    "$SLEPC_DIR/lib/libslepc.so" 2>/dev/null
}

home=$("${python[@]}" 'import sys; print(sys.base_prefix)')
if [[ ${3:-} == private ]]; then
  SLEPC_DIR=
elif bindings=$("${python[@]}" 'import shlex, slepc4py
for name, value in slepc4py.get_config().items(): print("export", shlex.quote(f"{name}={value}"))' 2>/dev/null); then
  say "taking the SLEPc of slepc4py"
  eval "$bindings"
  PETSC_ARCH=${PETSC_ARCH%%:*} # of several, the first is its default
elif [[ -z ${SLEPC_DIR:-} && -d $home/conda-meta && -e $home/lib/pkgconfig/slepc.pc ]]; then
  export SLEPC_DIR=$home PETSC_DIR=$home PETSC_ARCH=
elif [[ -z ${SLEPC_DIR:-} ]] && named=$(pkg-config --variable=prefix slepc 2>/dev/null) &&
  [[ $named != "$(PKG_CONFIG_PATH='' pkg-config --variable=prefix slepc 2>/dev/null)" ]]; then
  PETSC_DIR=$(pkg-config --variable=prefix PETSc)
  export SLEPC_DIR=$named PETSC_DIR
fi

if [[ -n ${SLEPC_DIR:-} ]] && ! loads; then
  say "this Python cannot load conda's SLEPc in $SLEPC_DIR, as it has older system libraries"
  [[ $SLEPC_DIR == "$cache"/* ]] || { say "Use the Python of that environment, or unset SLEPC_DIR."; exit 1; }
  SLEPC_DIR=
fi
if [[ -z ${SLEPC_DIR:-} ]]; then
  env -u PYTHONPATH "$conf/build-slepc.sh" private "$1" # pip's PYTHONPATH would hide the packages of the build's own pip.
  export SLEPC_DIR=$prefix PETSC_DIR=$prefix PETSC_ARCH='' PKG_CONFIG_PATH=''
fi

lines=$(CHASEBSE_SYSTEM_PACKAGES=0 "$conf/environment.sh")
eval "$lines"
sed -n 's/^# /chasebse: /p' <<<"$lines" >&2
"$conf/mpi-wrappers.sh" "$2"
for name in SLEPC_DIR PETSC_DIR PETSC_ARCH PKG_CONFIG_PATH; do echo "$name=${!name}"; done
echo "PATH=$2:$PATH"
