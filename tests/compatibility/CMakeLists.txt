# Clients of each release, which between them use all that it added. They are never edited: where one fails, the product
# has broken a promise. A later release gets a folder of its own.

# clients(RELEASE ARGUMENT...). The arguments go to its command lines, after the program.
function(clients release)
  add_executable(c_client_${release} ${release}/c_client.c)
  target_link_libraries(c_client_${release} PRIVATE chasebse::chasebse m)
  register(c-client-${release} "" $<TARGET_FILE:c_client_${release}>)

  add_fortran_program(${release}/fortran_client.F90 chasebse::chasebse NAME fortran_client_${release})
  if(TARGET fortran_client_${release})
    register(fortran-client-${release} "" $<TARGET_FILE:fortran_client_${release}>)
  endif()

  register(command-lines-${release} "" ${CHASEBSE_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/${release}/command_lines.py
           $<TARGET_FILE:chasebse_program> ${ARGN})
endfunction()

set(scalars $<IF:$<BOOL:${PETSC_USE_COMPLEX}>,complex,real>)
if(SLEPC_VERSION VERSION_GREATER_EQUAL 3.22) # which that release needed
  clients(1.0.0 ${PROJECT_SOURCE_DIR}/tutorials/silicon ${SLEPC_VERSION} ${scalars})
endif()

get_property(libraries GLOBAL PROPERTY CHASEBSE_PROGRAM_LIBRARIES)
list(TRANSFORM libraries REPLACE HDF5 hdf5)
list(TRANSFORM libraries REPLACE LIBZIP npz)
list(TRANSFORM libraries REPLACE CAIRO "png;pdf")
clients(1.1.0 ${scalars} ${libraries} $<$<BOOL:${PETSC_HAVE_CUDA}>:cuda>)
