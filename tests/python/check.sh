#!/bin/bash
# Installs the package in a folder outside the checkout, and tests that copy.
# It exits with 77 where a package is missing, or with 1 if CHASEBSE_NO_SKIPS=1.
# usage: check.sh PYTHON EXPRESSION_FOR_PYTEST [OPTION_OF_PIP...]
set -euo pipefail
needed=(pybind11 scikit_build_core)
[[ $2 != test_pyscf ]] || needed+=(pyscf)
for package in "${needed[@]}"; do
  "$1" -c "import importlib.util as util; exit(not util.find_spec('$package'))" && continue
  echo "$package is missing"
  [[ ${CHASEBSE_NO_SKIPS:-} == 1 ]] && exit 1 || exit 77
done

tests=$(cd "$(dirname "$0")" && pwd)
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"

"$1" -m pip install --quiet --disable-pip-version-check --no-build-isolation --no-deps --no-index --target site \
  "${@:3}" "$tests/../.."
PYTHONPATH=$folder/site${PYTHONPATH:+:$PYTHONPATH} MPLBACKEND=agg "$1" -m pytest -q -rs -p no:cacheprovider -k "$2" \
  "$tests" "$tests/../compatibility/1.1.0/python_client.py"
