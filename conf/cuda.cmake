# Enables CUDA and finds its libraries. Every folder whose targets take the library's objects must see this.
if(NOT CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
  # With their PTX, these serve every GPU on which PETSc's own kernels run.
  set(CMAKE_CUDA_ARCHITECTURES ${PETSC_CUDA_MIN_ARCH} 80 90)
  list(REMOVE_DUPLICATES CMAKE_CUDA_ARCHITECTURES)
endif()
if(NOT CMAKE_CUDA_COMPILER AND NOT DEFINED ENV{CUDACXX} AND EXISTS ${PETSC_PREFIX}/bin/nvcc) # as in a conda environment
  set(CMAKE_CUDA_COMPILER ${PETSC_PREFIX}/bin/nvcc)
endif()
enable_language(CUDA)
set(CMAKE_CUDA_STANDARD 17)
set(CMAKE_CUDA_VISIBILITY_PRESET hidden)
set(CMAKE_CUDA_RUNTIME_LIBRARY None) # PETSc's shared runtime, not a second static one
# A kernel that spills registers to memory is a warning like any other.
add_compile_options("$<$<COMPILE_LANGUAGE:CUDA>:-Xptxas=--warn-on-spills>")
if(CHASEBSE_WERROR)
  add_compile_options("$<$<COMPILE_LANGUAGE:CUDA>:-Werror=all-warnings;-Xptxas=--warning-as-error>")
endif()

find_package(CUDAToolkit REQUIRED)
find_path(NCCL_INCLUDE_DIR nccl.h HINTS ${CUDAToolkit_INCLUDE_DIRS} ${PETSC_PREFIX}/include $ENV{NCCL_HOME}/include)
find_library(NCCL_LIBRARY nccl HINTS ${CUDAToolkit_LIBRARY_DIR} ${PETSC_PREFIX}/lib $ENV{NCCL_HOME}/lib)
