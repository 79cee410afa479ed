if(SLEPC_VERSION VERSION_LESS 3.22) # they all use MatCreateBSE()
  return()
endif()

foreach(source ex1_dense.c ex2_matrix_free.cpp ex3_warm_start.c ex4_cuda.c)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE chasebse::chasebse m)
endforeach()

if(PETSC_USE_FORTRAN_BINDINGS AND NOT PETSC_HAVE_MPIUNI AND NOT CHASEBSE_SANITIZE)
  enable_language(Fortran)
  find_package(MPI REQUIRED COMPONENTS Fortran)
  # Plain flags, for MPI too, whose folder may be PETSc's: CMake's scanner never gets out of those headers.
  set(includes ${SLEPC_INCLUDE_DIRS} ${MPI_Fortran_INCLUDE_DIRS} ${MPI_Fortran_MODULE_DIR})
  list(TRANSFORM includes PREPEND -I)
  function(add_fortran_program source)
    get_filename_component(name ${source} NAME_WE)
    add_executable(${name} ${source})
    target_compile_options(${name} PRIVATE ${includes} $<$<Fortran_COMPILER_ID:GNU>:-ffree-line-length-none>)
    target_link_libraries(${name} PRIVATE ${ARGN} ${SLEPC_LINK_FLAGS} ${MPI_Fortran_LIBRARIES})
  endfunction()

  if(SLEPC_VERSION VERSION_GREATER_EQUAL 3.23)
    add_fortran_program(ex5_fortran.F90 chasebse::chasebse)
  endif()
  # A test: it gets the plugin by an option, or in a static build by linker flags.
  add_fortran_program(${PROJECT_SOURCE_DIR}/tests/programs/hard_coded_type.F90
                      $<$<NOT:$<BOOL:${PETSC_USE_SHARED_LIBRARIES}>>:chasebse::chasebse>)
endif()
