find_package(GTest REQUIRED)
if(NOT CHASEBSE_PYTHON)
  find_program(CHASEBSE_PYTHON python3 REQUIRED) # with NumPy and pytest
endif()
set(CMAKE_CXX_FLAGS_RELEASE -O1)

set(environment OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
                OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
                OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1 CHASEBSE_YIELD=1
                PYTHONDONTWRITEBYTECODE=1
                LSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/support/leaks.supp:print_suppressions=0
                ASAN_OPTIONS=allocator_may_return_null=1:verify_asan_link_order=0)

set(seconds 1200)
if(CHASEBSE_SANITIZE) # The longest test then takes a quarter of an hour on a fast core.
  set(seconds 3600)
endif()

# register(NAME LABELS COMMAND...). With -malloc_dump PETSc lists what is left of its memory at the end.
function(register name labels)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" LABELS "${labels}" TIMEOUT ${seconds}
                                          FAIL_REGULAR_EXPRESSION "\\[ ?[0-9]+\\] ?[0-9]+ bytes")
  if(labels STREQUAL gpu)
    set_tests_properties(${name} PROPERTIES RESOURCE_LOCK gpu TIMEOUT 3600)
  endif()
endfunction()

# on_ranks(NAME LABELS RANKS PROGRAM FILTER OPTION...)
function(on_ranks name labels ranks program filter)
  if(ranks GREATER 1)
    set(launcher ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks})
  endif()
  if(ranks EQUAL 1 OR NOT PETSC_HAVE_MPIUNI)
    register(${name}-on-${ranks} "${labels}" ${launcher} $<TARGET_FILE:${program}> --gtest_brief=1 --gtest_filter=${filter} ${ARGN})
    # Ranks that wait for each other crawl when another test takes their cores.
    set_tests_properties(${name}-on-${ranks} PROPERTIES PROCESSORS ${ranks})
  endif()
endfunction()

file(GLOB cases CONFIGURE_DEPENDS solver/*.cpp steps/*.cpp)
list(FILTER cases EXCLUDE REGEX /traffic.cpp$) # it stands in for functions of MPI, as the CUDA double does
add_library(cases OBJECT ${cases} support/application.cpp support/main.cpp support/matrices.cpp support/problems.cpp)
target_include_directories(cases PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(cases PUBLIC chasebse_objects GTest::gtest)
target_precompile_headers(cases PRIVATE support/application.hpp)
# Optimising the cases would double the time to compile them. The loops that count are in these two files.
target_compile_options(cases PRIVATE -O0)
set_source_files_properties(support/application.cpp PROPERTIES COMPILE_OPTIONS "-O1;-fcx-limited-range" SKIP_PRECOMPILE_HEADERS ON)
set_source_files_properties(support/matrices.cpp PROPERTIES COMPILE_OPTIONS "-O3;-fcx-limited-range" SKIP_PRECOMPILE_HEADERS ON)
add_executable(tests solver/traffic.cpp support/collectives.cpp support/device.cpp)
target_link_libraries(tests PRIVATE cases chasebse_objects)
target_compile_options(tests PRIVATE -O0)
if(PETSC_USE_SHARED_LIBRARIES) # or PETSc's own calls would be wrapped too
  target_sources(tests PRIVATE support/leaked_blocks.cpp)
  foreach(function posix_memalign free mmap munmap)
    target_link_options(tests PRIVATE LINKER:--wrap=${function})
  endforeach()
endif()

if(CHASEBSE_SANITIZE)
  foreach(program tests chasebse_program)
    target_sources(${program} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR}/support/leak_check.cpp)
  endforeach()
endif()

set(steps Kernels.*:Operator.*:Budget.Panels*:SixteenBits.*:Orthonormalise.*:RayleighRitz.*:Bounds.*:Filter.*:Degrees.*:Start.*:Correct.*:Guard.*)
set(forms Threads.*:*Forms.*:Form.*:Size.*:Ranks.*)
set(shared *Squares.*:Pencils/Shared.*)
set(large *.OfALargeOrder*)

# make check is to take well under a minute. It leaves out the repetitions of a test and the longest ones, and runs on
# several ranks those in which the ranks have most to agree on.
set(repetitions *Hard.*/1:*Hard.*/2:*Modes.*/1:*Modes.*/2:*Windows.*/1:*NegativeEnergy.*/1:*NegativeEnergy.*/2:*NegativeEnergy.*/3:*NegativeEnergy.*/4:*NegativeEnergy.*/5)
set(longest ${large}:Property.AnApprox*:Approximation.ABad*:Window.ACoreEdge*:SharedBasis.*)
set(interface Interface.Monitors*:Interface.Stopping*:Interface.InitialSpace*:Interface.SizeChanges*:TakeOver.*)
set(pencils Approximation.TheGuard*:Approximation.One*:Response.OfEvery*:Response.AnInst*:Response.Bad*:Unpaired.EveryMethod:Unpaired.ADeparture*:Real.*:*Modes.Unstable*/0:*Windows.AllIn*/0:*Hard.Lowest*/0)
on_ranks(quick sanitize 1 tests -${repetitions}:${longest} -malloc_dump -problems 8)
on_ranks(quick sanitize 2 tests ${steps}:${shared}:${interface}:${pencils}:Refusal.*:Property.Never*-${large}:Filter.Alone*:Refusal.Unstable*
         -malloc_dump -problems 3 -first_problem 100)
on_ranks(quick sanitize 3 tests Traffic.*:*Forms.*:Form.Nest*:Size.Tiny*:Ranks.*:Refusal.Shell* -malloc_dump)

# The label "slow" is for make check-long, which CI runs. Ranks that outnumber the cores are slow.
on_ranks(everything "sanitize;slow" 1 tests -${large} -malloc_dump)
on_ranks(everything "sanitize;slow" 3 tests -${large}:*Hard.*/1:*Hard.*/2 -malloc_dump -problems 15 -first_problem 100)
on_ranks(grid "sanitize;slow" 4 tests ${steps}:${forms}:${shared}:Refusal.Shell*:Refusal.NotFinite-${large})
on_ranks(grid slow 6 tests Operator.*:Size.*:Ranks.*:${shared}-${large})
on_ranks(grid slow 7 tests ${shared}-${large})
on_ranks(large slow 2 tests ${large})

set(alone_on_device -Refusal.Memory*:Refusal.Rows*)
set(ranks_on_device Response.OfEvery*:${steps}:${forms}:Unpaired.*:Real.*:*Hard.*/0)
if(CHASEBSE_CUDA)
  add_subdirectory(cuda)
endif()
add_subdirectory(programs)
add_subdirectory(compatibility)
add_subdirectory(python)
if(PETSC_HAVE_CUDA)
  # Not every MPI is GPU-aware, and PETSc stops where it expects one in vain.
  on_ranks(gpu gpu 1 tests ${alone_on_device} -device -use_gpu_aware_mpi 0)
  foreach(ranks 2 4)
    on_ranks(gpu gpu ${ranks} tests ${ranks_on_device} -device -use_gpu_aware_mpi 0)
  endforeach()
endif()

# The default configuration has all of these. Others leave out the tests of what they lack.
if("$ENV{CHASEBSE_NO_SKIPS}" STREQUAL 1)
  set(missing "")
  macro(require what)
    if(NOT (${ARGN}))
      string(APPEND missing "\n  ${what}")
    endif()
  endmacro()
  require("SLEPc's examples, of 3.22 or later" TARGET ex55 AND TARGET test44)
  require("a Fortran compiler that reads SLEPc's modules" CHASEBSE_FORTRAN_PROGRAMS)
  require("the Python package's build tools and a shared PETSc" TARGET python_core)
  require("the headers of CUDA and NCCL (-DCHASEBSE_CUDA=OFF does without)" TARGET tests_on_double OR NOT CHASEBSE_CUDA)
  require("oneDNN" DNNL_INCLUDE_DIR AND DNNL_LIBRARY)
  get_property(program_libraries GLOBAL PROPERTY CHASEBSE_PROGRAM_LIBRARIES)
  foreach(library CAIRO HDF5 LIBZIP NETCDF)
    require("the program's ${library}" ${library} IN_LIST program_libraries)
  endforeach()
  require("MPI" NOT PETSC_HAVE_MPIUNI)
  if(missing)
    message(FATAL_ERROR "CHASEBSE_NO_SKIPS is set, but tests would be left out for lack of:${missing}")
  endif()
endif()
