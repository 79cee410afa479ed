#!/bin/bash
# Builds one configuration of PETSc and SLEPc in the per-user cache, once.
# usage: build-slepc.sh CONFIGURATION [PYTHON]
set -euo pipefail
conf=$(cd "$(dirname "$0")" && pwd)
config=$1 python=${2:-python3}
. "$conf/configurations.sh"

[[ ! -e $prefix/complete ]] || exit 0
mkdir -p "$cache"
exec 9>"$prefix.lock"
flock 9
[[ ! -e $prefix/complete ]] || exit 0

log=$prefix.log work=$prefix.work
echo "chasebse: setting up PETSc and building SLEPc $slepc ($config) in $prefix" >&2
echo "chasebse: this happens once and takes from four minutes to half an hour on two cores; the log is $log" >&2
trap 'tail -n 30 "$log" >&2; echo "chasebse: the build failed; the whole log is $log" >&2' ERR
rm -rf "$prefix" "$work" "$log"
mkdir -p "$work"
unset PETSC_DIR PETSC_ARCH SLEPC_DIR PETSC_OPTIONS MAKEFLAGS MAKELEVEL MFLAGS
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
jobs=${JOBS:-$(nproc)}
parallel=(MAKE_NP="$jobs" MAKE_LOAD=1000) # By default, other people's load would leave one job.

unpack() {
  fetch_source "$work/venv/bin/python" "$1" "$2"
  tar -xf "$cache/archives/$1-$2.tar.gz" -C "$work"
  mkdir -p "$prefix/licenses"
  cat "$work/$1-$2"/LICENSE* >"$prefix/licenses/$1"
}

# The symbols of this OpenBLAS have a prefix, so it never meets another BLAS in the process.
take_openblas() {
  local folder=$prefix/openblas
  "$work/venv/bin/pip" install --no-deps --target "$work/openblas" "$openblas"
  mkdir -p "$folder"
  cp "$work"/openblas/*/lib/*.so* "$folder"
  cp "$work"/openblas/*.dist-info/licenses/LICENSE.txt "$prefix/licenses/openblas"
  nm -D --defined-only "$folder/libscipy_openblas.so" | sed -nE 's/.* T scipy_(\w+_)$/#define \1 scipy_\1/p' >"$folder/names.h"
  options+=(CPPFLAGS="-include $folder/names.h" --with-blaslapack-lib="$folder/libscipy_openblas.so")
}

build_petsc() {
  [[ -z $openblas ]] || take_openblas
  unpack petsc "$petsc"
  cd "$work/petsc-$petsc"
  "$python" ./configure --prefix="$prefix" PETSC_ARCH=arch-chasebse "${options[@]}"
  ((${#hot[@]} == 0)) || printf 'arch-chasebse/obj/src/%s.o\n' "${hot[@]}" |
    xargs make -j "$jobs" -f gmakefile PETSC_DIR="$PWD" PETSC_ARCH=arch-chasebse CFLAGS=-O2
  make PETSC_DIR="$PWD" PETSC_ARCH=arch-chasebse "${parallel[@]}" all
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
  "$python" -m venv "$work/venv"
  "$work/venv/bin/pip" install --upgrade setuptools wheel
  unpack slepc "$slepc"
  if [[ $origin == source ]]; then build_petsc; else take_petsc; fi

  cd "$work/slepc-$slepc"
  export PETSC_DIR=$prefix SLEPC_DIR=$PWD
  "$python" ./configure --prefix="$prefix"
  make "${parallel[@]}"
  make install # with the examples, in share/slepc/examples
} >"$log" 2>&1 9>&-

cd /
rm -rf "$work"
touch "$prefix/complete"
