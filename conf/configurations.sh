# shellcheck shell=bash disable=SC2034,SC2154
# The installations of PETSc and SLEPc that the set-up knows. Sourced; needs $conf and $config.
# Sets $origin and $prefix, the place in the per-user cache; then conda's packages, or the two versions
# and PETSc's configure options.

. "$conf/cache.sh"
origin=source
petsc=3.26.2 slepc=3.26.1 variant= openblas= hot=()
options=(--with-debugging=0 --with-x=0 --with-c2html=0 --with-blaslapack-lib=-lopenblas)
# The configurations that exist only to be tested are not optimised, which builds three times as fast.
for_tests=(COPTFLAGS=-O0 CXXOPTFLAGS=-O0 FOPTFLAGS=-O0)

case $config in
  conda) # Its PETSc demands the OpenMP build of OpenBLAS, so that, oneDNN and our loops share one pool of threads.
    # It brings the HDF5 that the program uses.
    origin=conda slepc=3.24
    packages=('slepc=3.24.*=complex*' mpich 'elpa=*=mpi_mpich*' 'onednn=*=omp*' 'libblas=*=*openblas' libzip cairo
      libnetcdf) ;;
  real-conda) # It brings neither ELPA nor oneDNN, so on a new machine its tests cover a build without them.
    origin=conda slepc=3.25
    packages=('slepc=3.25.*=real*' mpich 'libblas=*=*openblas' libzip cairo libnetcdf) ;;
  yambo) # Yambo itself, with the SLEPc that it links
    origin=conda slepc=3.21
    packages=('yambo=5.3.0=*double*' qe=7.4) ;;
  gpaw) # GPAW itself, which has no SLEPc
    origin=conda slepc=none
    packages=('gpaw=26.7.*=*mpi_openmpi*' gpaw-data pip pytest) ;;
  debian)
    origin=debian ;;
  default) # from source
    options+=(--with-scalar-type=complex --with-cuda=0 COPTFLAGS=-O2 CXXOPTFLAGS=-O2 FOPTFLAGS=-O0) ;;
  complex-single-static | complex-single) # as Yambo builds it; the second is without Fortran, which takes long to build
    petsc=3.22.5 slepc=3.22.2
    options+=(--with-scalar-type=complex --with-precision=single --with-shared-libraries=0 --with-cuda=0 "${for_tests[@]}")
    [[ $config == complex-single-static ]] || options+=(--with-fc=0) ;;
  real-single-debug) # with PETSc's checks of every call
    petsc=3.23.7 slepc=3.23.3
    options+=(--with-scalar-type=real --with-precision=single --with-debugging=1 --with-fc=0 --with-cuda=0 "${for_tests[@]}") ;;
  real-double-int64)
    options+=(--with-scalar-type=real --with-64-bit-indices --with-fc=0 --with-cuda=0 "${for_tests[@]}") ;;
  private) # It goes into the Python package, so it has no MPI and takes nothing from the system but a C compiler.
    # A solve spends time only in the `hot` files, and optimising the others would double the time of the build.
    openblas='scipy-openblas32==0.3.*'
    hot=(mat/impls/aij/seq/{aij,inode,matmatmult} mat/impls/dense/seq/dense vec/vec/impls/seq/{bvec1,bvec2,dvec2})
    options=(--with-debugging=0 --with-x=0 --with-c2html=0 --with-mpi=0 --with-fc=0 --with-cxx=0 --with-cuda=0
      --with-scalar-type=complex --with-shared-libraries=0 --with-pic=0 'COPTFLAGS=-O0 -fPIC' ${CC:+"CC=$CC"}) ;;
  cuda) # the host side of PETSc does next to none of the work
    # PETSc's kernels run on the generations that they were built for, and no later ones.
    present=$(nvidia-smi --query-gpu=compute_cap --format=csv,noheader 2>/dev/null | grep -Ex '[0-9]+\.[0-9]' | tr -d . | sort -nu | paste -sd, || true)
    arch=${CHASEBSE_CUDA_ARCH:-${present:-80}}
    [[ $arch == 80 ]] || variant=-sm${arch//,/-}
    options+=(--with-scalar-type=complex --with-fc=0 --with-cuda=1 --with-cuda-arch="$arch" CUDAOPTFLAGS=-O0 "${for_tests[@]}") ;;
  cuda-conda) # conda-forge's PETSc and CUDA toolkit, which need no GPU to install; SLEPc alone is built
    origin=conda-petsc slepc=3.24.3
    packages=('petsc=3.24.*=cuda13_complex*' 'libblas=*=*openblas' cuda-nvcc-impl cuda-cudart-dev cuda-driver-dev
      libcublas-dev libcufft-dev libcurand-dev libcusolver-dev libcusparse-dev nccl) ;;
  *)
    echo "chasebse: no configuration '$config'; see conf/configurations.sh" >&2
    exit 2 ;;
esac
prefix=$cache/slepc-$slepc-$config$variant
