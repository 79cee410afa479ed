#!/bin/bash
# Installs the package in a folder outside the checkout, and tests that copy.
# usage: check.sh PYTHON EXPRESSION_FOR_PYTEST [OPTION_OF_PIP...]
set -euo pipefail
tests=$(cd "$(dirname "$0")" && pwd)
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"

"$1" -m pip install --quiet --disable-pip-version-check --no-build-isolation --no-deps --no-index --target site \
  "${@:3}" "$tests/../.."
PYTHONPATH=$folder/site${PYTHONPATH:+:$PYTHONPATH} MPLBACKEND=agg "$1" -m pytest -q -rs -p no:cacheprovider -k "$2" "$tests"
