#!/bin/bash
# Installs the package from source beside conda-forge's GPAW, and tests it on silicon. GPAW_PREFIX names a conda
# environment with GPAW, pip and pytest; without it one is created in the cache.
# usage: check.sh [PYTEST_OPTION...]
set -euo pipefail
cd "$(dirname "$0")/../.."
conf=$PWD/conf config=gpaw
. "$conf/configurations.sh"
[[ -n ${GPAW_PREFIX:-} ]] || "$conf/conda.sh" gpaw
GPAW_PREFIX=${GPAW_PREFIX:-$prefix}
"$conf/packages.sh" g++ libdnnl-dev make pkg-config

site=$PWD/build/gpaw/site
rm -rf "$site"
"$GPAW_PREFIX/bin/python" -m pip install --quiet --no-deps --target "$site" -Cbuild-dir="$PWD/build/gpaw/cmake" \
  -Ccmake.define.CHASEBSE_PRIVATE_SLEPC=ON .
export PYTHONPATH=$site PYTHONDONTWRITEBYTECODE=1 OMP_NUM_THREADS=1 OMPI_MCA_btl=^tcp
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
exec "$GPAW_PREFIX/bin/python" -m pytest -q -p no:cacheprovider tests/gpaw "$@"
