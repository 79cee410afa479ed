#!/bin/bash
# Prints export lines for the SLEPc to use, which it first installs if need be, and comments on the choice.
# usage: environment.sh [CONFIGURATION]
set -euo pipefail
conf=$(cd "$(dirname "$0")" && pwd)
. "$conf/cache.sh"
oldest=3.18
remarks=()

# The wrappers of an earlier `make env` may lead to another MPI.
PATH=$(tr : '\n' <<<"$PATH" | grep -v '/mpi-wrappers$' | paste -sd:)

at_least() { [[ $(printf '%s\n' "$1" "$2" | sort -V | head -n 1) == "$2" ]]; }
found() { pkg-config --exists slepc 2>/dev/null; }
found_version() { pkg-config --modversion slepc; }
found_prefix() { pkg-config --variable=prefix slepc; }
found_is_complex() { grep -qs 'define PETSC_USE_COMPLEX 1' "$(pkg-config --variable=includedir PETSc)/petscconf.h"; }
take_found() { SLEPC_DIR=$(found_prefix) PETSC_DIR=$(pkg-config --variable=prefix PETSc); }

need_tools() {
  local tool
  for tool in cmake g++ pkg-config; do command -v $tool >/dev/null || "$conf/packages.sh" cmake g++ pkg-config; done
}

put_on_search_path() {
  local root folder
  for root in "$PETSC_DIR" "$SLEPC_DIR"; do
    for folder in "$root/lib/pkgconfig" ${PETSC_ARCH:+"$root/$PETSC_ARCH/lib/pkgconfig"}; do
      [[ ! -d $folder || ${PKG_CONFIG_PATH:-}: == "$folder":* ]] ||
        PKG_CONFIG_PATH=$folder$(tr : '\n' <<<"${PKG_CONFIG_PATH:-}" | awk -v new="$folder" '$0 && $0 != new { printf ":%s", $0 }')
    done
  done
  export PKG_CONFIG_PATH=${PKG_CONFIG_PATH:-}
}

require_supported() {
  ! at_least "$(found_version)" $oldest || return 0
  say "found SLEPc $(found_version) in $(found_prefix), but need $oldest or later." \
    "A plugin works only with the SLEPc that it was built for, so build your application with a later one first." \
    "For the program alone, 'make CONFIG=conda' or 'make CONFIG=default' brings its own SLEPc."
  exit 1
}

use_named() {
  PETSC_DIR=${PETSC_DIR:-$SLEPC_DIR}
  [[ ! -e $SLEPC_DIR/lib/pkgconfig/PETSc.pc ]] || PETSC_DIR=$SLEPC_DIR # one prefix holds both
  need_tools
  put_on_search_path
  # pkg-config would fall back on the system's SLEPc.
  if ! found || [[ $(realpath "$(pkg-config --variable=pcfiledir slepc)")/ != "$(realpath -m "$SLEPC_DIR")"/* &&
    ! $(found_prefix) -ef $SLEPC_DIR ]]; then
    say "SLEPC_DIR=$SLEPC_DIR holds no SLEPc that pkg-config can find; $oldest or later is needed." \
      "Set SLEPC_DIR, PETSC_DIR and PETSC_ARCH as for building your application."
    exit 1
  fi
  require_supported
}

use_configuration() {
  config=$1
  . "$conf/configurations.sh"
  SLEPC_DIR=$prefix PETSC_DIR=$prefix PETSC_ARCH=''
  case $origin in
    conda)
      need_tools
      "$conf/conda.sh" "$config" ;;
    debian)
      local before
      before=$(debian_folder slepc)
      "$conf/packages.sh" cmake g++ libcairo2-dev libdnnl-dev libelpa-dev libhdf5-mpi-dev libopenblas-dev \
        libnetcdf-dev libscalapack-openmpi-dev libslepc-complex-dev libzip-dev pkg-config
      SLEPC_DIR=$(debian_folder slepc) PETSC_DIR=$(debian_folder petsc)
      [[ -n $SLEPC_DIR ]] || { say "Debian's libslepc-complex-dev is not installed"; exit 1; }
      [[ -n $before ]] || { mkdir -p "$cache" && echo "$SLEPC_DIR" >"$cache/installed-by-make"; } ;;
    conda-petsc)
      "$conf/packages.sh" ca-certificates cmake g++ make pkg-config python3 python3-venv
      "$conf/build-slepc.sh" "$config" ;;
    source)
      "$conf/packages.sh" ca-certificates cmake g++ gfortran libcairo2-dev libdnnl-dev libelpa-dev libhdf5-dev libopenblas-dev \
        libnetcdf-dev libopenmpi-dev libscalapack-openmpi-dev libzip-dev make openmpi-bin pkg-config python3 python3-venv
      "$conf/build-slepc.sh" "$config" ;;
  esac
  put_on_search_path
  require_supported
}

debian_folder() { { compgen -G "/usr/lib/${1}dir/$1*/*-complex/lib/pkgconfig" || true; } | sort -V | tail -n 1 | sed 's,/lib/pkgconfig$,,'; }

in_cache() { (config=$1 && . "$conf/configurations.sh" && [[ -e $prefix/complete ]]); }

# Whether the user has pointed pkg-config to a SLEPc, or the system has one that leaves nothing to wish for.
found_is_wanted() {
  found || return
  [[ $(PKG_CONFIG_PATH='' found_prefix 2>/dev/null) == "$(found_prefix)" ]] || return 0
  local flaw=
  at_least "$(found_version)" 3.22 || flaw="is older than 3.22"
  found_is_complex || flaw="has real scalars"
  ! grep -qsxF "$(found_prefix)" "$cache/installed-by-make" || flaw="make installed"
  [[ -n $flaw ]] || return 0
  passed_over=$(found_prefix)
  remarks+=("passed over the system's SLEPc $(found_version), which $flaw. For an application that uses it, set"
    "  SLEPC_DIR=$passed_over PETSC_DIR=$(pkg-config --variable=prefix PETSc)")
  return 1
}

debian_can_serve() {
  local version
  version=$("$conf/packages.sh" --version libslepc-complex-dev) && [[ -n $version ]] && at_least "$version" $oldest
}

if [[ -n ${1:-} ]]; then use_configuration "$1"
elif [[ -n ${SLEPC_DIR:-} ]]; then use_named
elif found_is_wanted; then require_supported && take_found
elif in_cache conda; then use_configuration conda
elif in_cache default; then use_configuration default
elif conda_client >/dev/null && { "$conf/conda.sh" conda || ! say "trying the next source of SLEPc"; }; then
  use_configuration conda
elif debian_can_serve; then use_configuration debian
elif found && found_is_complex && at_least "$(found_version)" $oldest; then take_found
else use_configuration default
fi

printf 'export %s=%q\n' PETSC_DIR "$PETSC_DIR" PETSC_ARCH "${PETSC_ARCH:-}" SLEPC_DIR "$SLEPC_DIR" PKG_CONFIG_PATH "${PKG_CONFIG_PATH:-}"
[[ ${passed_over:-} != "$SLEPC_DIR" ]] || remarks=()
printf '# %s\n' "using SLEPc $(found_version) in $SLEPC_DIR" "${remarks[@]}"
