#!/bin/sh
# The excitons of silicon below 4.1 eV, from the files that ABINIT 9.6.2 wrote for silicon/si-128.abi.
# With 2 x 2 x 2 k-points this shows the files, not the physics. To write them anew, install Debian's abinit
# and abinit-data, set ABI_PSPDIR to the latter's psp folder, and run `abinit si-128.abi`. ABINIT stops with an
# error in its own solver after it has written both blocks.
#
# usage: ex6_silicon.sh [OPTION...]      with chasebse on the PATH; writes into the current folder
set -e
silicon=$(dirname "$0")/silicon

chasebse -A "$silicon/si-128_BSR" -B "$silicon/si-128_BSC" -threshold 4.1 -csv silicon.csv -X X.npy -Y Y.npy \
  -plot silicon.svg "$@"

# Without the coupling block: the Tamm-Dancoff approximation.
chasebse -A "$silicon/si-128_BSR" -threshold 4.1 -csv silicon-tda.csv "$@"
