# The double as a library for LD_PRELOAD. It takes the place of CUDA and NCCL under a PETSc that was built with them, so
# that PETSc's own device matrices and vectors run, with the library and the program as they are installed.

# Whatever else PETSc and SLEPc could call fails by its name, and does not reach NVIDIA's libraries.
find_library(PETSC_LIBRARY petsc HINTS ${SLEPC_LIBRARY_DIRS} REQUIRED)
find_library(SLEPC_LIBRARY slepc HINTS ${SLEPC_LIBRARY_DIRS} REQUIRED)
execute_process(COMMAND ${CMAKE_NM} --dynamic --undefined-only ${PETSC_LIBRARY} ${SLEPC_LIBRARY}
                OUTPUT_VARIABLE imports COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL " cu(da|blas|fft|rand|solver|sparse)[A-Za-z0-9_]+" imports "${imports}")
list(TRANSFORM imports STRIP)
list(REMOVE_DUPLICATES imports)
list(TRANSFORM imports REPLACE ".+" "__attribute__((weak)) void \\0(void) { cudaDoubleLacks(__func__)@end@ }")
list(JOIN imports "\n" imports)
set(end ";")
file(CONFIGURE OUTPUT lacking.c CONTENT "void cudaDoubleLacks(const char *)@end@\n${imports}\n" @ONLY)

# The double computes with the host back end, and takes no more of the library than that needs.
add_library(library_archive STATIC ${host_objects})
set_target_properties(library_archive PROPERTIES LINKER_LANGUAGE CXX)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(cuda_double MODULE ${sources} ${CMAKE_CURRENT_BINARY_DIR}/lacking.c)
target_link_libraries(cuda_double PRIVATE double_objects library_archive)
set_target_properties(cuda_double PROPERTIES CXX_VISIBILITY_PRESET default)
target_link_options(cuda_double PRIVATE LINKER:--exclude-libs,ALL LINKER:--no-undefined)

add_executable(unknown unknown.c)
target_link_libraries(unknown PRIVATE chasebse::chasebse)

# The launcher itself must not load the double. That has no cuSPARSE, and its MPI is not GPU-aware.
function(preloaded_on ranks filter)
  register(preloaded-on-${ranks} cuda ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks}
           env LD_PRELOAD=$<TARGET_FILE:cuda_double> $<TARGET_FILE:tests> --gtest_brief=1 --gtest_filter=${filter}
           -device -sparse_on_host -use_gpu_aware_mpi 0)
  set_tests_properties(preloaded-on-${ranks} PROPERTIES PROCESSORS ${ranks})
endfunction()
# Krylov-Schur, to which chasebse hands some problems back, needs more of CUDA than the double has. With
# shift-and-invert, PETSc 3.24 crashes in MatGetFactor() on a nest of device matrices.
set(handed_back TakeOver.Switches*:TakeOver.Leaves*:TakeOver.SolvesForATarget*)
set(entries *Forms.*:Form.*:Size.*:Interface.*:TakeOver.*:Refusal.*:Unpaired.Every*:Real.*:Mode.Of*)
preloaded_on(1 ${entries}${alone_on_device}:Refusal.Unstable*:${handed_back})
preloaded_on(2 *Forms.*:Form.Every*:Form.Nest*:Size.Tiny*:Interface.Second*:Interface.Initial*:Refusal.Shell*)
