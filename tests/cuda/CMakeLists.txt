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
file(GLOB double CONFIGURE_DEPENDS double/*.cpp)
add_executable(tests_on_double device.cpp ${double} ${cuda}/dense.cpp ${cuda}/kernels.cu ${cuda}/memory.cpp ${cuda}/nccl_network.cpp
                               $<FILTER:$<TARGET_OBJECTS:chasebse_objects>,EXCLUDE,/backend/cuda/>)
set_source_files_properties(${cuda}/kernels.cu PROPERTIES LANGUAGE CXX COMPILE_OPTIONS -O2)
target_compile_definitions(tests_on_double PRIVATE CHASEBSE_HAVE_NCCL OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX
                                                   THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
list(TRANSFORM CUDAToolkit_INCLUDE_DIRS APPEND /cccl OUTPUT_VARIABLE thrust)
target_include_directories(tests_on_double PRIVATE double)
target_include_directories(tests_on_double SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS} ${thrust} ${NCCL_INCLUDE_DIR})
target_link_libraries(tests_on_double PRIVATE cases)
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
on_ranks(double cuda 1 tests_on_double Double*:Device.*:${steps}:${forms}:${hard}:${pencils}:Refusal.NotFinite:Interface.Second* ${options})
on_ranks(double cuda 2 tests_on_double Device.*:Operator.Products*:Orthonormalise.*:Form.Uses*:Size.Tiny* ${options})
on_ranks(double cuda 4 tests_on_double Device.*:Operator.Products*:Filter.*:All/Forms.Solves/0:Ranks.All* ${options})
