# Clients of release 1.0.0, which between them use all that it offered. They are never edited: where one fails, the
# product has broken a promise. A later release gets a folder of its own.
if(SLEPC_VERSION VERSION_LESS 3.22) # which that release needed
  return()
endif()

add_executable(c_client 1.0.0/c_client.c)
target_link_libraries(c_client PRIVATE chasebse::chasebse m)
register(c-client-1.0.0 "" $<TARGET_FILE:c_client>)

add_fortran_program(1.0.0/fortran_client.F90 chasebse::chasebse)
if(TARGET fortran_client)
  register(fortran-client-1.0.0 "" $<TARGET_FILE:fortran_client>)
endif()

register(command-lines-1.0.0 "" ${CHASEBSE_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/1.0.0/command_lines.py
         $<TARGET_FILE:chasebse_program> ${PROJECT_SOURCE_DIR}/tutorials/silicon ${SLEPC_VERSION}
         $<IF:$<BOOL:${PETSC_USE_COMPLEX}>,complex,real>)
