# Enables CUDA and finds its libraries. Every folder whose targets take the library's objects must see this.
if(NOT CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
  # With their PTX, these serve every GPU on which PETSc's own kernels run.
  set(CMAKE_CUDA_ARCHITECTURES ${PETSC_CUDA_MIN_ARCH} 80 90)
  list(REMOVE_DUPLICATES CMAKE_CUDA_ARCHITECTURES)
endif()
enable_language(CUDA)
set(CMAKE_CUDA_STANDARD 17)
set(CMAKE_CUDA_VISIBILITY_PRESET hidden)
set(CMAKE_CUDA_RUNTIME_LIBRARY None) # PETSc's shared runtime, not a second static one
add_compile_options("$<$<AND:$<COMPILE_LANGUAGE:CUDA>,$<BOOL:${CHASEBSE_WERROR}>>:-Werror=all-warnings>")

find_package(CUDAToolkit REQUIRED)
find_path(NCCL_INCLUDE_DIR nccl.h HINTS ${CUDAToolkit_INCLUDE_DIRS} $ENV{NCCL_HOME}/include)
find_library(NCCL_LIBRARY nccl HINTS ${CUDAToolkit_LIBRARY_DIR} $ENV{NCCL_HOME}/lib)
