#!/bin/bash
# The tests of a build against a PETSc with CUDA: host matrices, the double, and a GPU if there is one.
# usage: check.sh BUILD_FOLDER
set -uo pipefail
build=$1
. "$build/slepc.env"

selection=(-LE gpu)
if nvidia-smi -L 2>/dev/null | grep -q GPU; then
  selection=()
else
  echo "No GPU was found: the back end is compiled and linked, but runs on the test double only."
  export PETSC_OPTIONS="${PETSC_OPTIONS:-} -use_gpu_aware_mpi 0"
fi

ctest --test-dir "$build" -j "$(nproc)" --output-on-failure --no-tests=error "${selection[@]}" | tee "$build/check.log"
status=$?
passed=$(grep -c 'Test  *#.* Passed ' "$build/check.log")
echo "$passed passed, $(($(grep -c 'Test  *#[0-9]*:' "$build/check.log") - passed)) failed"
exit $status
