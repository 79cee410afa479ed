execute_process(COMMAND ${CHASEBSE_PYTHON} -m pybind11 --includes OUTPUT_VARIABLE includes RESULT_VARIABLE missing
                OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(missing OR NOT PETSC_USE_SHARED_LIBRARIES)
  message(WARNING "The Python package is not tested: it needs pybind11, scikit-build-core and a shared PETSc")
  return()
endif()

# pip compiles these. The target only tells the linters how.
file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/python/core/*.cpp)
add_library(python_core OBJECT EXCLUDE_FROM_ALL ${sources})
string(REGEX REPLACE "(^| )-I" ";" includes "${includes}")
target_include_directories(python_core SYSTEM PRIVATE ${includes})
target_link_libraries(python_core PRIVATE chasebse_objects)

# pip takes the library of this build, and keeps its own objects for as long as Python and SLEPc are the same.
string(MD5 key "${CHASEBSE_PYTHON} ${SLEPC_PKG_CONFIG_DIR}")
set(definitions CHASEBSE_SET_UP=OFF CHASEBSE_LIBRARY=$<TARGET_FILE:chasebse> CHASEBSE_WERROR=${CHASEBSE_WERROR})
foreach(name SLEPC_DIR PETSC_DIR PETSC_ARCH MPI_C_COMPILER CMAKE_CXX_COMPILER)
  list(APPEND definitions ${name}=${${name}})
endforeach()
list(TRANSFORM definitions PREPEND -Ccmake.define.)
list(APPEND environment CHASEBSE_MPIEXEC=${MPIEXEC_EXECUTABLE})
set(options ${definitions} -Ccmake.build-type=None -Cbuild-dir=${CMAKE_CURRENT_BINARY_DIR}/${key})
register(python "" ${CMAKE_CURRENT_SOURCE_DIR}/check.sh ${CHASEBSE_PYTHON} "not test_pyscf" ${options})
register(pyscf slow ${CMAKE_CURRENT_SOURCE_DIR}/check.sh ${CHASEBSE_PYTHON} test_pyscf ${options})
set_tests_properties(python pyscf PROPERTIES RESOURCE_LOCK pip)
set_tests_properties(pyscf PROPERTIES SKIP_RETURN_CODE 5) # what pytest returns where there is no PySCF
