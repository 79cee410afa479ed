# add_fortran_program(SOURCE LIBRARY... [NAME TARGET]), for the tutorials and the tests. The target is otherwise named
# after the source. It does nothing where SLEPc has no Fortran modules that a compiler here can read.
if(TARGET chasebse_fortran AND NOT PETSC_HAVE_MPIUNI AND NOT CHASEBSE_SANITIZE)
  enable_language(Fortran)
  find_package(MPI REQUIRED COMPONENTS Fortran)
  set(CHASEBSE_FORTRAN_PROGRAMS ON)
endif()

function(add_fortran_program source)
  if(NOT CHASEBSE_FORTRAN_PROGRAMS)
    return()
  endif()
  # Plain flags, for MPI too, whose folder may be PETSc's: CMake's scanner never gets out of those headers.
  set(includes ${SLEPC_INCLUDE_DIRS} ${MPI_Fortran_INCLUDE_DIRS} ${MPI_Fortran_MODULE_DIR})
  list(TRANSFORM includes PREPEND -I)
  get_filename_component(name ${source} NAME_WE)
  cmake_parse_arguments(given "" NAME "" ${ARGN})
  if(given_NAME)
    set(name ${given_NAME})
  endif()
  add_executable(${name} ${source})
  target_compile_options(${name} PRIVATE ${includes} $<$<Fortran_COMPILER_ID:GNU>:-ffree-line-length-none>)
  target_link_libraries(${name} PRIVATE ${given_UNPARSED_ARGUMENTS} ${SLEPC_LINK_FLAGS} ${MPI_Fortran_LIBRARIES})
endfunction()
