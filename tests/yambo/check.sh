#!/bin/bash
# Runs Yambo itself with the plugin. YAMBO_PREFIX names a conda environment with Yambo 5.3 and Quantum ESPRESSO;
# without it one is created in the cache. With CHASEBSE_NO_SKIPS=1 it is a failure if that cannot be done.
# usage: check.sh [PYTEST_OPTION...]
set -euo pipefail
cd "$(dirname "$0")/../.."
conf=$PWD/conf config=yambo
. "$conf/configurations.sh"

if [[ -z ${YAMBO_PREFIX:-} ]]; then
  if [[ ! -e $prefix/complete ]] && ! conda_client >/dev/null; then
    needs="micromamba, mamba or conda on the PATH, or YAMBO_PREFIX"
    [[ ${CHASEBSE_NO_SKIPS:-} != 1 ]] || { say "the tests with Yambo need $needs"; exit 1; }
    say "SKIPPED the tests with Yambo: they need $needs"
    exit 0
  fi
  "$conf/conda.sh" yambo
  YAMBO_PREFIX=$prefix
fi
[[ -n ${ESPRESSO_PSEUDO:-} ]] || "$conf/packages.sh" quantum-espresso-data
python=$("$conf/python.sh" netcdf)

exports=$(SLEPC_DIR=$YAMBO_PREFIX PETSC_DIR=$YAMBO_PREFIX PETSC_ARCH='' "${MAKE:-make}" -s env BUILD=build/yambo CONFIG=)
eval "$exports"
export YAMBO_PREFIX PYTHONDONTWRITEBYTECODE=1
exec "$python" -m pytest -q -p no:cacheprovider tests/yambo "$@"
