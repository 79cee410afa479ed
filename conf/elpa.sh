#!/bin/bash
# Installs ELPA for the benchmarks, from where the MPI of the SLEPc in the environment came. A SLEPc of the
# user's is left as it is.
set -euo pipefail
conf=$(cd "$(dirname "$0")" && pwd)
config=conda
. "$conf/configurations.sh"

case $SLEPC_DIR in
  "$prefix") "$conf/conda.sh" conda 'elpa=*=mpi_mpich*' ;;
  "$cache"/slepc-* | /usr/lib/slepcdir/*) "$conf/packages.sh" libelpa-dev libscalapack-openmpi-dev ;;
esac || say "ELPA does not install; the benchmarks will do without it"
