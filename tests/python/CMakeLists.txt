execute_process(COMMAND ${CHASEBSE_PYTHON} -m pybind11 --includes OUTPUT_VARIABLE includes RESULT_VARIABLE missing
                OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(NOT PETSC_USE_SHARED_LIBRARIES)
  message(WARNING "The Python package is not tested: it needs a shared PETSc")
  return()
endif()

# pip compiles these. The target only tells the linters how.
if(NOT missing)
  file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/python/core/*.cpp)
  add_library(python_core OBJECT EXCLUDE_FROM_ALL ${sources})
  string(REGEX REPLACE "(^| )-I" ";" includes "${includes}")
  target_include_directories(python_core SYSTEM PRIVATE ${includes})
  target_link_libraries(python_core PRIVATE chasebse_objects)
endif()

# pip takes the library of this build, and keeps its own objects for as long as Python and SLEPc are the same.
string(MD5 key "${CHASEBSE_PYTHON} ${SLEPC_PKG_CONFIG_DIR}")
set(definitions CHASEBSE_SET_UP=OFF CHASEBSE_LIBRARY=$<TARGET_FILE:chasebse> CHASEBSE_WERROR=${CHASEBSE_WERROR})
foreach(name SLEPC_DIR PETSC_DIR PETSC_ARCH MPI_C_COMPILER CMAKE_CXX_COMPILER)
  list(APPEND definitions ${name}=${${name}})
endforeach()
list(TRANSFORM definitions PREPEND -Ccmake.define.)
set(scalar $<IF:$<BOOL:${PETSC_USE_REAL_SINGLE}>,float32,float64>)
if(PETSC_USE_COMPLEX)
  set(scalar $<IF:$<BOOL:${PETSC_USE_REAL_SINGLE}>,complex64,complex128>)
endif()
list(APPEND environment CHASEBSE_MPIEXEC=${MPIEXEC_EXECUTABLE} CHASEBSE_SCALAR=${scalar}
                        CHASEBSE_PROGRAM=$<TARGET_FILE:chasebse_program>)
set(options ${definitions} -Ccmake.build-type=None -Cbuild-dir=${CMAKE_CURRENT_BINARY_DIR}/${key})
register(python "" ${CMAKE_CURRENT_SOURCE_DIR}/check.sh ${CHASEBSE_PYTHON} "not test_pyscf" ${options})
register(pyscf slow ${CMAKE_CURRENT_SOURCE_DIR}/check.sh ${CHASEBSE_PYTHON} test_pyscf ${options})
set_tests_properties(python pyscf PROPERTIES RESOURCE_LOCK pip SKIP_RETURN_CODE 77)
