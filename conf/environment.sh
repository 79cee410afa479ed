#!/bin/bash
# Prints export lines for the SLEPc to use: the user's if there is one, or else a configuration of our own,
# which it first builds.
# usage: environment.sh [CONFIGURATION]
set -euo pipefail
conf=$(cd "$(dirname "$0")" && pwd)

if [[ -z ${1:-} && -n ${SLEPC_DIR:-} ]]; then
  PETSC_DIR=${PETSC_DIR:-$SLEPC_DIR}
  for root in "$PETSC_DIR" "$SLEPC_DIR"; do
    for folder in "$root/lib/pkgconfig" "$root/${PETSC_ARCH:-.}/lib/pkgconfig"; do
      [[ ! -d $folder || $folder == */./* || :${PKG_CONFIG_PATH:-}: == *:$folder:* ]] || export PKG_CONFIG_PATH=$folder${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}
    done
  done
  if ! pkg-config --atleast-version=3.18 slepc; then
    echo "chasebse: SLEPC_DIR=$SLEPC_DIR holds no SLEPc 3.22 or later that pkg-config can find." >&2
    echo "chasebse: check PETSC_DIR and PETSC_ARCH, or unset SLEPC_DIR to have one built." >&2
    exit 1
  fi
elif [[ -z ${1:-} ]] && pkg-config --atleast-version=3.22 slepc 2>/dev/null; then
  SLEPC_DIR=$(pkg-config --variable=prefix slepc) PETSC_DIR=$(pkg-config --variable=prefix PETSc)
else
  config=${1:-default}
  . "$conf/configurations.sh"
  "$conf/packages.sh" ca-certificates cmake g++ gfortran libdnnl-dev libopenblas-dev libopenmpi-dev make openmpi-bin \
    pkg-config python3 python3-venv
  "$conf/build-slepc.sh" "$config"
  SLEPC_DIR=$prefix PETSC_DIR=$prefix PETSC_ARCH='' PKG_CONFIG_PATH=$prefix/lib/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}
fi
printf 'export %s=%q\n' PETSC_DIR "$PETSC_DIR" PETSC_ARCH "${PETSC_ARCH:-}" SLEPC_DIR "$SLEPC_DIR" PKG_CONFIG_PATH "${PKG_CONFIG_PATH:-}"
