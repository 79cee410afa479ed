#!/bin/bash
# Runs a command where Yambo or GPAW has chasebse, which is built for it first. YAMBO_PREFIX names a conda environment
# with Yambo 5.3 and Quantum ESPRESSO, and GPAW_PREFIX one with GPAW, pip and pytest; without it one is created in the
# cache. If that cannot be done the command is skipped, or with CHASEBSE_NO_SKIPS=1 it fails.
# usage, from the root: with-host.sh yambo|gpaw ARGUMENT_OF_PYTHON...
set -euo pipefail
conf=$PWD/conf config=$1 variable=${1^^}_PREFIX
shift
. "$conf/configurations.sh"

if [[ -z ${!variable:-} ]]; then
  if [[ ! -e $prefix/complete ]] && ! conda_client >/dev/null; then
    needs="micromamba, mamba or conda on the PATH, or $variable"
    [[ ${CHASEBSE_NO_SKIPS:-} != 1 ]] || { say "the runs of $config need $needs"; exit 1; }
    say "SKIPPED the runs of $config: they need $needs"
    exit 0
  fi
  "$conf/conda.sh" "$config"
  export "$variable=$prefix"
fi
export PYTHONDONTWRITEBYTECODE=1 OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

case $config in
  yambo)
    [[ -n ${ESPRESSO_PSEUDO:-} ]] || "$conf/packages.sh" quantum-espresso-data
    python=$("$conf/python.sh" netcdf)
    exports=$(SLEPC_DIR=$YAMBO_PREFIX PETSC_DIR=$YAMBO_PREFIX PETSC_ARCH='' "${MAKE:-make}" -s env BUILD=build/yambo CONFIG=)
    eval "$exports"
    export PATH=$YAMBO_PREFIX/bin:$PATH ESPRESSO_PSEUDO=${ESPRESSO_PSEUDO:-/usr/share/espresso/pseudo}
    export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1 ;;
  gpaw)
    "$conf/packages.sh" g++ libdnnl-dev make pkg-config
    python=$GPAW_PREFIX/bin/python site=$PWD/build/gpaw/site
    rm -rf "$site"
    "$python" -m pip install --quiet --no-deps --target "$site" -Cbuild-dir="$PWD/build/gpaw/cmake" \
      -Ccmake.define.CHASEBSE_PRIVATE_SLEPC=ON . >&2
    export PYTHONPATH=$site OMPI_MCA_btl=^tcp PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe ;;
esac
exec "$python" "$@"
