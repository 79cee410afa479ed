# The CUDA back end, compiled for the host and run against the double. It needs NVIDIA's headers and nothing else.
find_package(CUDAToolkit QUIET)
find_path(NCCL_INCLUDE_DIR nccl.h HINTS ${CUDAToolkit_INCLUDE_DIRS} $ENV{NCCL_HOME}/include)
if(NOT CUDAToolkit_FOUND OR NOT NCCL_INCLUDE_DIR OR PETSC_HAVE_MPIUNI OR NOT PETSC_USE_SHARED_LIBRARIES
   OR SLEPC_VERSION VERSION_LESS 3.22)
  message(WARNING "The tests on the CUDA double are left out: they need the headers of CUDA and NCCL, MPI, "
                  "and a shared SLEPc 3.22 or later")
  return()
endif()

set(cuda ${PROJECT_SOURCE_DIR}/src/eps/impls/chasebse/backend/cuda)
set(host_objects $<FILTER:$<TARGET_OBJECTS:chasebse_objects>,EXCLUDE,/backend/cuda/>)
file(GLOB double CONFIGURE_DEPENDS double/*.cpp)
list(FILTER double EXCLUDE REGEX /petsc.cpp$)
add_library(double_objects OBJECT ${double} ${cuda}/dense.cpp ${cuda}/kernels.cu ${cuda}/memory.cpp ${cuda}/nccl_network.cpp
                                  ${cuda}/pool.cpp)
set_source_files_properties(${cuda}/kernels.cu PROPERTIES LANGUAGE CXX COMPILE_OPTIONS "-O2;-include;cuda/double/launch.hpp")
set_source_files_properties(${double} PROPERTIES COMPILE_OPTIONS -fvisibility=default) # for LD_PRELOAD
target_compile_definitions(double_objects PUBLIC CHASEBSE_HAVE_NCCL OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_include_directories(double_objects PUBLIC ..)
target_include_directories(double_objects SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS} ${NCCL_INCLUDE_DIR})
target_link_libraries(double_objects PUBLIC chasebse_objects)

add_executable(tests_on_double device.cpp vectors.cpp double/petsc.cpp ${host_objects})
target_link_libraries(tests_on_double PRIVATE cases double_objects)
foreach(function MatGetVecType MatCreateDenseFromVecType MatDenseGetArrayReadAndMemType MatDenseRestoreArrayReadAndMemType
        MatDenseGetArrayWriteAndMemType MatDenseRestoreArrayWriteAndMemType
        VecGetArrayReadAndMemType VecRestoreArrayReadAndMemType VecGetArrayWriteAndMemType VecRestoreArrayWriteAndMemType)
  target_link_options(tests_on_double PRIVATE LINKER:--wrap=${function})
endforeach()

if(PETSC_HAVE_CUDA)
  set(options -device_enable none)
endif()
set(hard *Hard.Degenerate*:*Hard.BackUp*/0:*Hard.Zero*/0:*Hard.Lowest*/0:*Hard.Upper*/2)
set(pencils Unpaired.*:Real.*:Mode.*:Window.*)
on_ranks(device cuda 1 tests_on_double Double*:Device.*:Mode.IsJudged* ${options})
on_ranks(double "cuda;slow" 1 tests_on_double ${steps}:${forms}:${hard}:${pencils}:Refusal.NotFinite:Interface.Second* ${options})
on_ranks(double "cuda;slow" 2 tests_on_double Device.*:*Squares.Lu*:Operator.Products*:Orthonormalise.*:Form.Uses*:Size.Tiny* ${options})
on_ranks(double "cuda;slow" 4 tests_on_double Device.*:Operator.Products*:Filter.*:All/Forms.Solves/0:Ranks.All* ${options})

# The stand-ins for PETSc's kernels are those of the configuration cuda-conda.
if(CHASEBSE_CUDA AND PETSC_HAVE_CUDA AND PETSC_USE_COMPLEX AND PETSC_USE_REAL_DOUBLE AND SLEPC_VERSION MATCHES "^3[.]24[.]"
   AND EXISTS ${PETSC_PREFIX}/conda-meta)
  add_subdirectory(preloaded)
endif()
