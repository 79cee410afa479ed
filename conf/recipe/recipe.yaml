# The Python package, the plugin and the program, for conda-forge's complex SLEPc.
#   rattler-build build --recipe conf/recipe --channel conda-forge --output-dir build/conda-packages
package:
  name: chasebse
  version: 1.2.0 # a test holds it to that of CMakeLists.txt

source:
  path: ../..

build:
  number: 0
  skip: not linux
  script:
    - export SLEPC_DIR=$PREFIX PETSC_DIR=$PREFIX PETSC_ARCH= CMAKE_BUILD_PARALLEL_LEVEL=$CPU_COUNT
    - cmake -S . -B build -G Ninja $CMAKE_ARGS
    - cmake --build build --target install
    - >-
      $PYTHON -m pip install --verbose --no-deps --no-build-isolation .
      -Ccmake.define.CHASEBSE_SET_UP=OFF -Ccmake.define.CHASEBSE_LIBRARY=$PREFIX/lib/libchasebse.so

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - ${{ stdlib('c') }}
    - cmake
    - libgomp
    - ninja
    - pkg-config
  host:
    - elpa * mpi_mpich*
    - hdf5 * mpi_mpich*
    - libblas * *netlib # so that it links by the generic names, and runs with any BLAS
    - liblapack * *netlib
    - libnetcdf
    - libzip
    - mpich
    - onednn * omp*
    - petsc ${{ slepc }}.* complex*
    - pip
    - pybind11 >=2.13
    - python
    - scalapack
    - scikit-build-core >=0.11
    - slepc ${{ slepc }}.* complex*
    - cairo
  run:
    - matplotlib-base >=3.6
    - numpy >=1.24
    - python

tests:
  - python:
      imports: [chasebse]
  - files:
      source: [pyproject.toml, tests/python/, tests/readme.py, tutorials/silicon/]
    requirements:
      run: [pytest, scipy, slepc4py]
    script:
      - chasebse -A tutorials/silicon/si-128_BSR -B tutorials/silicon/si-128_BSC
      - export CHASEBSE_MPIEXEC=mpiexec CHASEBSE_PROGRAM=chasebse MPLBACKEND=agg
      - python -m pytest -q -rs tests/python -k 'not installed_copy'

about:
  summary: A SLEPc eigensolver for Bethe-Salpeter matrices
  license: BSD-2-Clause
  license_file: LICENSE
