# shellcheck shell=bash disable=SC2034
# The builds of PETSc and SLEPc that the set-up knows. Sourced; needs $config.
# Sets the two versions, PETSc's configure options and $prefix, the place in the per-user cache.

cache=${CHASEBSE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/chasebse}
petsc=3.26.2 slepc=3.26.1
options=(--with-debugging=0 --with-x=0 --with-c2html=0 --with-blaslapack-lib=-lopenblas)
# The configurations that exist only to be tested are not optimised, which builds three times as fast.
for_tests=(COPTFLAGS=-O0 CXXOPTFLAGS=-O0 --with-fc=0)

case $config in
  default)
    options+=(--with-scalar-type=complex --with-cuda=0 COPTFLAGS=-O2 CXXOPTFLAGS=-O2 FOPTFLAGS=-O0) ;;
  complex-single-static) # as Yambo builds it
    petsc=3.22.5 slepc=3.22.2
    options+=(--with-scalar-type=complex --with-precision=single --with-shared-libraries=0 --with-cuda=0 "${for_tests[@]}") ;;
  real-double-int64)
    options+=(--with-scalar-type=real --with-64-bit-indices --with-cuda=0 "${for_tests[@]}") ;;
  cuda) # the host side of PETSc does next to none of the work
    options+=(--with-scalar-type=complex --with-cuda=1 --with-cuda-arch="${CHASEBSE_CUDA_ARCH:-80}" CUDAOPTFLAGS=-O0 "${for_tests[@]}") ;;
  *)
    echo "chasebse: no configuration '$config'; see conf/configurations.sh" >&2
    exit 2 ;;
esac
prefix=$cache/slepc-$slepc-$config
