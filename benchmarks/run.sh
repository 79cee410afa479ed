#!/bin/bash
# Runs run.py with PySCF, PRIMME and this build's Python package, which it installs in the build folder.
# usage: run.sh PYTHON BUILD [ARGUMENT_OF_RUN_PY...]
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd) python=$1 build=$(realpath "$2")
site=$build/benchmarks/site
pip=("$python" -m pip install --quiet --disable-pip-version-check --no-deps --upgrade --target "$site")

compgen -G "$site/primme*" >/dev/null || "${pip[@]}" primme >&2 || echo "PRIMME does not install, and is left out" >&2
"${pip[@]}" --no-build-isolation --no-index -Cbuild-dir="$build/benchmarks/python" -Ccmake.define.CHASEBSE_SET_UP=OFF \
  -Ccmake.define.CHASEBSE_LIBRARY="$build/libchasebse.so" "$here/.." >&2 ||
  echo "The Python package does not install, and is left out" >&2
PYTHONPATH=$site${PYTHONPATH:+:$PYTHONPATH} exec "$python" "$here/run.py" --build "$build" "${@:3}"
