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
fi
export PETSC_OPTIONS="-use_gpu_aware_mpi 0 ${PETSC_OPTIONS:-}" # Debian's MPI is not GPU-aware, and PETSc would stop

ctest --test-dir "$build" -j "$(nproc)" --output-on-failure --no-tests=error "${selection[@]}" | tee "$build/check.log"
status=$?
grep -q 'Test .* double-on-' "$build/check.log" || echo "The tests on the double were left out: they need nccl.h (see NCCL_HOME)."
passed=$(grep -c 'Test  *#.* Passed ' "$build/check.log")
echo "$passed passed, $(($(grep -c 'Test  *#[0-9]*:' "$build/check.log") - passed)) failed"
exit $status
