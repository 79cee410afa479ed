#!/bin/bash
# Creates the conda-forge environment of a configuration in the per-user cache, once, and adds packages to it.
# usage: conda.sh CONFIGURATION [PACKAGE...]
set -euo pipefail
conf=$(cd "$(dirname "$0")" && pwd)
config=$1
shift
. "$conf/configurations.sh"

mkdir -p "$cache"
exec 9>"$prefix.lock"
flock 9
if [[ ! -e $prefix/complete ]]; then
  rm -rf "$prefix"
  from_conda create "$prefix" "${packages[@]}"
  echo "${packages[*]}" >"$prefix/complete"
elif ! grep -qxF "${packages[*]}" "$prefix/complete"; then # an earlier release has made it
  from_conda install "$prefix" --freeze-installed "${packages[@]}" || say "going on with the packages that are there"
  echo "${packages[*]}" >>"$prefix/complete"
fi
if (($#)) && ! grep -qxF "$*" "$prefix/complete"; then
  from_conda install "$prefix" --freeze-installed "${packages[@]}" "$@"
  echo "$*" >>"$prefix/complete"
fi
