# Adds the CUDA back end to chasebse_objects, and what it links to `libraries`.
if(NOT CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
  # With their PTX, these serve every GPU on which PETSc's own kernels run.
  set(CMAKE_CUDA_ARCHITECTURES ${PETSC_CUDA_MIN_ARCH} 80 90)
  list(REMOVE_DUPLICATES CMAKE_CUDA_ARCHITECTURES)
endif()
enable_language(CUDA)
find_package(CUDAToolkit REQUIRED)

set(cuda ${root}/backend/cuda)
target_sources(chasebse_objects PRIVATE ${cuda}/dense.cpp ${cuda}/kernels.cu ${cuda}/memory.cpp ${cuda}/petsc_device.cpp)
set_target_properties(chasebse_objects PROPERTIES CUDA_ARCHITECTURES "${CMAKE_CUDA_ARCHITECTURES}" CUDA_STANDARD 17
                                                  CUDA_VISIBILITY_PRESET hidden)
target_include_directories(chasebse_objects SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
if(CHASEBSE_WERROR)
  target_compile_options(chasebse_objects PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:-Werror=all-warnings>")
endif()
set(CMAKE_CUDA_RUNTIME_LIBRARY None) # PETSc's shared runtime, not a second static one
list(APPEND libraries ${CUDA_cusolver_LIBRARY} ${CUDA_cublas_LIBRARY} ${CUDA_cudart_LIBRARY})

option(CHASEBSE_NCCL "Use NCCL, 2.18 or later, if it is found" ON)
find_path(NCCL_INCLUDE_DIR nccl.h HINTS ${CUDAToolkit_INCLUDE_DIRS} $ENV{NCCL_HOME}/include)
find_library(NCCL_LIBRARY nccl HINTS ${CUDAToolkit_LIBRARY_DIR} $ENV{NCCL_HOME}/lib)
if(CHASEBSE_NCCL AND NCCL_INCLUDE_DIR AND NCCL_LIBRARY AND NOT PETSC_HAVE_MPIUNI)
  target_sources(chasebse_objects PRIVATE ${cuda}/nccl_network.cpp)
  target_compile_definitions(chasebse_objects PRIVATE CHASEBSE_HAVE_NCCL)
  target_include_directories(chasebse_objects SYSTEM PRIVATE ${NCCL_INCLUDE_DIR})
  list(APPEND libraries ${NCCL_LIBRARY})
endif()
