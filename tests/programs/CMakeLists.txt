set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

add_executable(fuzz_readers fuzz_readers.cpp)
target_link_libraries(fuzz_readers PRIVATE chasebse_input chasebse_objects)
add_executable(many_runs many_runs.cpp $<$<BOOL:${CHASEBSE_SANITIZE}>:${PROJECT_SOURCE_DIR}/tests/support/leak_check.cpp>)
target_link_libraries(many_runs PRIVATE chasebse_run chasebse_input chasebse_objects)

add_executable(application application.c)
target_compile_definitions(application PRIVATE BY_OPTIONS)
target_include_directories(application SYSTEM PRIVATE ${SLEPC_INCLUDE_DIRS})
target_link_libraries(application PRIVATE ${SLEPC_LINK_FLAGS} ${CMAKE_DL_LIBS} m)

add_fortran_program(fortran_module.F90 chasebse::chasebse)
if(TARGET fortran_module)
  register(fortran "" $<TARGET_FILE:fortran_module> -malloc_dump)
endif()
if(SLEPC_VERSION VERSION_GREATER_EQUAL 3.22) # it gets the plugin by an option, or in a static build by linker flags
  add_fortran_program(hard_coded_type.F90 $<$<NOT:$<BOOL:${PETSC_USE_SHARED_LIBRARIES}>>:chasebse::chasebse>)
endif()

# SLEPc's own programs, from its tree. They get the plugin by an option, or in a static build by linker flags.
foreach(name ex55 test44)
  find_file(SLEPC_${name} ${name}.c NO_DEFAULT_PATH PATH_SUFFIXES src/eps/tutorials src/eps/tests
            PATHS ${SLEPC_DIR} ${SLEPC_PREFIX} ${SLEPC_PREFIX}/share/slepc/examples ${CHASEBSE_SLEPC_EXAMPLES})
  if(SLEPC_${name} AND SLEPC_VERSION VERSION_GREATER_EQUAL 3.22)
    add_executable(${name} ${SLEPC_${name}})
    target_compile_options(${name} PRIVATE -w)
    target_include_directories(${name} SYSTEM PRIVATE ${SLEPC_INCLUDE_DIRS})
    target_link_libraries(${name} PRIVATE $<$<NOT:$<BOOL:${PETSC_USE_SHARED_LIBRARIES}>>:chasebse::chasebse> ${SLEPC_LINK_FLAGS} m)
  endif()
endforeach()

foreach(feature HAVE_CUDA USE_COMPLEX USE_REAL_SINGLE USE_SHARED_LIBRARIES)
  if(PETSC_${feature})
    string(APPEND features ${feature},)
  endif()
endforeach()
get_property(program_libraries GLOBAL PROPERTY CHASEBSE_PROGRAM_LIBRARIES)
foreach(library ${program_libraries})
  string(APPEND features HAVE_${library},)
endforeach()
list(APPEND environment CHASEBSE_BUILD=${PROJECT_BINARY_DIR} CHASEBSE_FEATURES=${features}
                        CHASEBSE_SLEPC_VERSION=${SLEPC_VERSION} CHASEBSE_MPIEXEC=${MPIEXEC_EXECUTABLE})
set(pytest ${CHASEBSE_PYTHON} -m pytest -q -rs -p no:cacheprovider)
set(program_tests test_program.py test_files.py test_text.py test_yambo_files.py test_readme.py)
list(TRANSFORM program_tests PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
register(program sanitize ${pytest} ${program_tests})
foreach(name tutorials setup manual)
  register(${name} "" ${pytest} ${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py)
endforeach()

# The tests whose names match the expression are slow.
function(register_in_two name slow)
  register(${name} "" ${pytest} ${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py -k "not (${slow})")
  register(${name}-slow slow ${pytest} ${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py -k "${slow}")
endfunction()
register_in_two(install archive)
register_in_two(plugin "ex55 and parallel")
