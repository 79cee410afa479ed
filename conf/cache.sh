# shellcheck shell=bash disable=SC2034,SC2154
# What the set-up scripts share: the per-user cache, and the two ways of fetching into it. Sourced; needs $conf.

cache=${CHASEBSE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/chasebse}

say() { printf 'chasebse: %s\n' "$@" >&2; }

conda_client() { type -P micromamba || type -P mamba || type -P conda; }

# from_conda create|install PREFIX PACKAGE...
from_conda() {
  local client log=$2.log
  client=$(conda_client) || { say "this needs micromamba, mamba or conda on the PATH"; return 1; }
  say "installing $(printf '%s\n' "${@:3}" | sed -E '/^-/d; s/=.*//' | xargs) from conda-forge in $2"
  "$client" "$1" --yes --prefix "$2" --override-channels --channel conda-forge "${@:3}" >"$log" 2>&1 </dev/null && return
  tail -n 15 "$log" >&2
  say "the installation failed; the whole log is $log"
  return 1
}

# fetch_source PYTHON NAME VERSION leaves $cache/archives/NAME-VERSION.tar.gz. pip checks the hash before it runs
# anything in the archive, and without --no-build-isolation it would build PETSc just to read SLEPc's metadata.
fetch_source() {
  local archive=$2-$3.tar.gz sum
  sum=$(grep -F "  $archive" "$conf/sources.sha256") || return
  mkdir -p "$cache/archives"
  ! (cd "$cache/archives" && sha256sum --check --status <<<"$sum" 2>/dev/null) || return 0
  rm -f "$cache/archives/$archive"
  "$1" -m pip download --quiet --no-deps --no-build-isolation --no-binary "$2" --dest "$cache/archives" \
    -r <(echo "$2==$3 --hash=sha256:${sum%% *}")
}
