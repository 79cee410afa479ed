#!/bin/bash
# clang-format and clang-tidy on all C and C++, ruff on all Python, and mypy on the Python outside tests/.
# usage: lint.sh BUILD_FOLDER PYTHON
set -euo pipefail
build=$1 python=$2

mapfile -t sources < <(find benchmarks conf include python src tests tutorials -regextype egrep -regex '.*\.(c|h|cpp|hpp|cu)')
clang-format --dry-run --Werror "${sources[@]}"
"$python" -m ruff check .
"$python" -m ruff format --check .
"$python" -m mypy benchmarks python/chasebse tutorials

# Whatever of ours this build compiles. Clang has neither GCC's precompiled header nor its quadmath.h.
mkdir -p "$build/lint"
sed -E 's/ -Winvalid-pch -include [^ ]*cmake_pch.hxx//; s/ -fcx-limited-range//' "$build/compile_commands.json" >"$build/lint/compile_commands.json"
for source in "${sources[@]}"; do
  if grep -qF "\"file\": \"$PWD/$source\"" "$build/compile_commands.json"; then echo "$source"; fi
done | xargs -P "$(nproc)" -n 4 clang-tidy --quiet -p "$build/lint" --extra-arg=-DPETSC_SKIP_REAL___FLOAT128 2> >(grep -v 'warnings\? generated' >&2)
echo "The linters found nothing."
