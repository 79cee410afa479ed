#!/bin/bash
# Installs those of the named Debian packages that are missing. With CHASEBSE_SYSTEM_PACKAGES=0 it only names them.
# usage: packages.sh PACKAGE...
#        packages.sh --version PACKAGE      prints the version that is installed or on offer, if any
set -euo pipefail
as_root=()
((EUID == 0)) || as_root=(sudo)

if [[ $1 == --version ]]; then
  command -v apt-cache >/dev/null || exit 0
  offered() { LC_ALL=C apt-cache policy "$1" | sed -nE 's/ *(Installed|Candidate): ([0-9]+:)?([0-9][0-9.]*).*/\3/p' | awk 'NR == 1'; }
  [[ -n $(offered "$2") || ${CHASEBSE_SYSTEM_PACKAGES:-} == 0 ]] || "${as_root[@]}" apt-get update -qq >&2
  offered "$2"
  exit
fi

if ! command -v dpkg-query >/dev/null; then
  echo "chasebse: this is no Debian system; assuming that it has the equivalents of: $*" >&2
  exit 0
fi

missing=()
for package in "$@"; do
  [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
done
((${#missing[@]})) || exit 0

if [[ ${CHASEBSE_SYSTEM_PACKAGES:-} == 0 ]]; then
  echo "chasebse: CHASEBSE_SYSTEM_PACKAGES=0 forbids installing ${missing[*]}; assuming that you have equivalents" >&2
  exit 0
fi
echo "chasebse: installing the system packages ${missing[*]}" >&2
"${as_root[@]}" apt-get update -qq >&2
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
