#!/bin/bash
# Builds one configuration of PETSc and SLEPc in the per-user cache, once.
# usage: build-slepc.sh CONFIGURATION
set -euo pipefail
conf=$(cd "$(dirname "$0")" && pwd)
config=$1
. "$conf/configurations.sh"

[[ ! -e $prefix/complete ]] || exit 0
mkdir -p "$cache"
exec 9>"$prefix.lock"
flock 9
[[ ! -e $prefix/complete ]] || exit 0

log=$prefix.log work=$prefix.work
echo "chasebse: setting up PETSc and building SLEPc $slepc ($config) in $prefix" >&2
echo "chasebse: this happens once and takes up to half an hour on two cores; the log is $log" >&2
trap 'tail -n 30 "$log" >&2; echo "chasebse: the build failed; the whole log is $log" >&2' ERR
rm -rf "$prefix" "$work" "$log"
mkdir -p "$work"
unset PETSC_DIR PETSC_ARCH SLEPC_DIR PETSC_OPTIONS MAKEFLAGS MAKELEVEL MFLAGS
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

unpack() {
  fetch_source "$work/venv/bin/python" "$1" "$2"
  tar -xf "$cache/archives/$1-$2.tar.gz" -C "$work"
}

build_petsc() {
  unpack petsc "$petsc"
  cd "$work/petsc-$petsc"
  python3 ./configure --prefix="$prefix" PETSC_ARCH=arch-chasebse "${options[@]}"
  make PETSC_DIR="$PWD" PETSC_ARCH=arch-chasebse MAKE_NP="${JOBS:-$(nproc)}" all
  make PETSC_DIR="$PWD" PETSC_ARCH=arch-chasebse install-lib
}

# This PETSc remembers conda-forge's compilers. The system's take their place, without optimisation, and cannot read its
# Fortran modules.
take_petsc() {
  CONDA_OVERRIDE_CUDA=13.2 from_conda create "$prefix" "${packages[@]}"
  export OMPI_CC=cc OMPI_CXX=c++
  sed -i '/PETSC_USE_FORTRAN_BINDINGS/d' "$prefix/include/petscconf.h"
  sed -i -E -e 's/^(AR|RANLIB) = .*-/\1 = /; s/^PYTHON = .*/PYTHON = python3/; s/ -O[23]\b| -D_FORTIFY_SOURCE=2//g' \
    -e "s,^(CC|CXX|PCC|CC_LINKER|PCC_LINKER|SL_LINKER|CUDAC) = ,&$prefix/bin/,; s/-arch=all-major/-arch=sm_80/" \
    "$prefix/lib/petsc/conf/petscvariables"
}

{
  python3 -m venv "$work/venv"
  "$work/venv/bin/pip" install --upgrade setuptools wheel
  unpack slepc "$slepc"
  if [[ $origin == source ]]; then build_petsc; else take_petsc; fi

  cd "$work/slepc-$slepc"
  export PETSC_DIR=$prefix SLEPC_DIR=$PWD
  python3 ./configure --prefix="$prefix"
  make MAKE_NP="${JOBS:-$(nproc)}"
  make install # with the examples, in share/slepc/examples
} >"$log" 2>&1 9>&-

cd /
rm -rf "$work"
touch "$prefix/complete"
