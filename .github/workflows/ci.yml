name: CI
on: [push, pull_request]

jobs:
  check:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 60
    env:
      CMAKE_FLAGS: -DCHASEBSE_CUDA=OFF # This image lacks the headers of CUDA, and the job cuda runs the double.
    steps:
      - run: apt-get update && apt-get install -y bzip2 ca-certificates git make && git config --global safe.directory '*'
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
          micromamba-binary-path: /usr/local/bin/micromamba
      - uses: actions/cache@v4
        with:
          path: ~/.cache/chasebse
          key: slepc-${{ hashFiles('conf/*.sh', 'conf/sources.sha256') }}
      - run: bash .ci/run

  debian: # the distribution's SLEPc, which make installs where there is no conda client
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 60
    steps:
      - run: apt-get update && apt-get install -y ca-certificates git make && git config --global safe.directory '*'
      - uses: actions/checkout@v4
      - run: make run check-long CMAKE_FLAGS=-DCHASEBSE_WERROR=ON

  cuda: # without a GPU: nvcc compiles the kernels, and the double runs them under a PETSc with CUDA
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 60
    steps:
      - run: apt-get update && apt-get install -y bzip2 ca-certificates git make && git config --global safe.directory '*'
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
          micromamba-binary-path: /usr/local/bin/micromamba
      - uses: actions/cache@v4
        with:
          path: ~/.cache/chasebse
          key: slepc-cuda-${{ hashFiles('conf/*.sh', 'conf/sources.sha256') }}
      - run: make check-cuda-double CMAKE_FLAGS=-DCHASEBSE_WERROR=ON

  wheel: # the wheel in a new environment and beside both MPIs; then GPAW, with the package from source
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 60
    steps:
      - run: apt-get update && apt-get install -y bzip2 ca-certificates git make && git config --global safe.directory '*'
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
          micromamba-binary-path: /usr/local/bin/micromamba
      - uses: actions/cache@v4
        with:
          path: ~/.cache/chasebse
          key: slepc-wheel-${{ hashFiles('conf/*.sh', 'conf/sources.sha256') }}
      - run: make check-wheel check-gpaw
      - uses: actions/upload-artifact@v4
        with:
          name: wheel
          path: build/wheel/dist/*.whl
