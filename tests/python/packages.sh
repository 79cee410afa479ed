#!/bin/bash
# Installs the package as users do, each time in a new environment, and tests it there. Each way builds the library.
# usage: packages.sh [checkout|archive|git|conda...]      The git URL gives the last commit.
set -euo pipefail
tests=$(cd "$(dirname "$0")" && pwd)
root=$(cd "$tests/../.." && pwd) conf=$root/conf
. "$conf/cache.sh"
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"
export CMAKE_BUILD_PARALLEL_LEVEL=${JOBS:-$(nproc)} CPU_COUNT=${JOBS:-$(nproc)} PIP_DISABLE_PIP_VERSION_CHECK=1
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=1 MPLBACKEND=agg

# by_pip SOURCE. Without optimisation it builds three times as fast.
by_pip() {
  python3 -m venv --clear venv
  SKBUILD_CMAKE_BUILD_TYPE=None venv/bin/pip install --quiet --no-compile "$1" pytest
  venv/bin/python -m pytest -q -p no:cacheprovider "$tests/test_spectrum.py" \
    "$tests/test_process.py::test_this_is_an_installed_copy"
}

for way in ${*:-checkout archive git conda}; do
  say "installing by way of: $way"
  case $way in
    checkout) by_pip "$root" ;;
    archive)
      python3 -m venv --clear venv
      venv/bin/pip install --quiet --no-compile build
      venv/bin/python -m build --sdist --outdir . "$root" >/dev/null
      by_pip chasebse-*.tar.gz ;;
    git) by_pip "git+file://$root@$(git -C "$root" rev-parse HEAD)" ;;
    conda)
      conda_client >/dev/null || { say "skipped, as there is no conda client"; continue; }
      mkdir -p "$cache"
      [[ -x $cache/rattler-build/bin/rattler-build ]] || from_conda create "$cache/rattler-build" rattler-build
      PATH=$cache/rattler-build/bin:$PATH rattler-build build --recipe "$conf/recipe" --channel conda-forge --output-dir . ;;
    *) say "there is no way '$way'"; exit 2 ;;
  esac
done
