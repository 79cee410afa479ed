#!/bin/bash
# Fills a folder with commands that lead to the MPI of the SLEPc in the environment. Putting the bin of a conda
# environment on the PATH instead would hide the user's python.
# usage: mpi-wrappers.sh FOLDER
set -euo pipefail
conf=$(cd "$(dirname "$0")" && pwd)
mkdir -p "$1"
folder=$(realpath "$1")

compiler=$(pkg-config --variable=ccompiler PETSc)
places=$PETSC_DIR/${PETSC_ARCH:-}/bin:$(tr : '\n' <<<"$PATH" | grep -v '/mpi-wrappers$' | paste -sd:)
[[ $PETSC_DIR != /usr/lib/petscdir/* ]] || places=/usr/bin
[[ $compiler != /*/mpi* ]] || places=$(dirname "$compiler"):$places

# wrap COMMAND [LINE...]
wrap() {
  local target
  target=$(PATH=$places type -P "$1") || { rm -f "$folder/$1"; return; }
  printf '%s\n' '#!/bin/bash' "${@:2}" "exec $(printf %q "${target//\/\//\/}") \"\$@\"" >"$folder/$1.new"
  chmod +x "$folder/$1.new"
  mv "$folder/$1.new" "$folder/$1"
}

# compiler COMMAND VARIABLE FALLBACK. conda-forge's commands name compilers that are a package of their own.
compiler() {
  local line=
  if [[ -d $PETSC_DIR/conda-meta ]] && ! compgen -G "$PETSC_DIR/bin/*-conda-*-$3" >/dev/null; then
    line="export MPICH_$2=\${MPICH_$2:-$3} OMPI_$2=\${OMPI_$2:-$3}"
  elif [[ -d $PETSC_DIR/conda-meta ]]; then
    line="PATH=\$PATH:$(printf %q "$PETSC_DIR/bin")"
  fi
  wrap "$1" "$line"
}
compiler mpicc CC cc
compiler mpicxx CXX c++
compiler mpifort FC gfortran
compiler mpif90 FC gfortran

lines=()
if [[ -x $PETSC_DIR/bin/mpichversion ]]; then
  shim=$folder/yield_when_idle.so
  [[ $shim -nt $conf/yield_when_idle.c ]] || cc -O2 -shared -fPIC -o "$shim" "$conf/yield_when_idle.c" -ldl
  # shellcheck disable=SC2016
  lines=('[[ " $* " =~ \ -np?\ ([0-9]+)\  ]] && ((BASH_REMATCH[1] > $(env -u OMP_NUM_THREADS nproc))) && CHASEBSE_YIELD=1'
    "[[ -z \${CHASEBSE_YIELD:-} ]] || export LD_PRELOAD=\${LD_PRELOAD:+\$LD_PRELOAD:}$(printf %q "$shim")")
fi
wrap mpiexec "${lines[@]}"
wrap mpirun "${lines[@]}"
