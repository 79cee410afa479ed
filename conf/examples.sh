#!/bin/bash
# Prints a folder with SLEPc's own example programs, for a prebuilt SLEPc that comes without them; or nothing.
# usage: examples.sh PYTHON
set -euo pipefail
conf=$(cd "$(dirname "$0")" && pwd)
. "$conf/cache.sh"

[[ ! -d $SLEPC_DIR/share/slepc/examples/src && ! -d $SLEPC_DIR/src ]] || exit 0
series=$(pkg-config --modversion slepc | cut -d . -f 1,2)
version=$(sed -nE "s/.*  slepc-($series\.[0-9]+)\.tar\.gz/\1/p" "$conf/sources.sha256" | tail -n 1)
[[ -n $version ]] || exit 0

folder=$cache/examples/slepc-$version
if [[ ! -d $folder ]]; then
  say "unpacking SLEPc's examples in $folder"
  fetch_source "$1" slepc "$version" >&2 || { say "that failed; the tests that run them will be skipped"; exit 0; }
  mkdir -p "$cache/examples"
  tar -xf "$cache/archives/slepc-$version.tar.gz" -C "$cache/examples" "slepc-$version"/src/eps/{tutorials/ex55.c,tests/test44.c}
fi
echo "$folder"
