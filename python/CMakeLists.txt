# The compiled part of the Python package. pip builds it through scikit-build-core; see pyproject.toml.
cmake_minimum_required(VERSION 3.21)
get_filename_component(root ${CMAKE_CURRENT_SOURCE_DIR} DIRECTORY)
option(CHASEBSE_SET_UP "Choose a SLEPc as make does, and install one if there is none" ON)
set(CHASEBSE_LIBRARY "" CACHE FILEPATH "A libchasebse.so of this version and this SLEPc, which spares building it")

# This comes before project(), as it may install the compiler.
if(CHASEBSE_SET_UP)
  execute_process(COMMAND bash ${root}/conf/slepc-for-python.sh ${Python_EXECUTABLE} ${CMAKE_BINARY_DIR}/mpi-wrappers
                  OUTPUT_VARIABLE settings COMMAND_ERROR_IS_FATAL ANY)
  string(REGEX MATCHALL "[^\n]+" settings "${settings}")
  foreach(setting ${settings})
    string(REGEX MATCH "^([A-Z_]+)=(.*)" setting "${setting}")
    set(ENV{${CMAKE_MATCH_1}} "${CMAKE_MATCH_2}")
  endforeach()
endif()

project(chasebse_python LANGUAGES C CXX)
include(${root}/conf/slepc.cmake)
if(NOT PETSC_USE_SHARED_LIBRARIES)
  message(FATAL_ERROR "The Python package needs a shared PETSc, and the one in ${PETSC_PREFIX} is static.")
endif()
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

if(CHASEBSE_LIBRARY)
  add_library(chasebse SHARED IMPORTED)
  set_target_properties(chasebse PROPERTIES IMPORTED_LOCATION ${CHASEBSE_LIBRARY})
  set(library ${CHASEBSE_LIBRARY})
else()
  add_subdirectory(${root} library EXCLUDE_FROM_ALL)
  set(library $<TARGET_FILE:chasebse>)
endif()

# Of the library's sources it takes only the helpers in common/, for errors, ownership and SLEPc's versions.
set(plugin ${root}/src/eps/impls/chasebse)
file(GLOB sources CONFIGURE_DEPENDS core/*.cpp)
pybind11_add_module(_core NO_EXTRAS ${sources} ${plugin}/common/versions.cpp)
target_compile_features(_core PRIVATE cxx_std_17)
target_compile_options(_core PRIVATE -Wall -Wextra -Wno-unknown-pragmas $<$<BOOL:${CHASEBSE_WERROR}>:-Werror>)
target_include_directories(_core PRIVATE ${plugin} ${root}/include)
target_include_directories(_core SYSTEM PRIVATE ${SLEPC_INCLUDE_DIRS})
target_link_libraries(_core PRIVATE chasebse ${SLEPC_LINK_FLAGS} ${CMAKE_DL_LIBS})
find_package(OpenMP COMPONENTS CXX)
if(OpenMP_CXX_FOUND AND (CHASEBSE_OPENMP OR NOT DEFINED CHASEBSE_OPENMP))
  separate_arguments(OpenMP_CXX_FLAGS)
  target_compile_options(_core PRIVATE ${OpenMP_CXX_FLAGS})
  target_link_options(_core PRIVATE ${OpenMP_CXX_FLAGS}) # The flag finds the runtime of a conda environment, as the library does.
endif()

# A wheel has no links, so the library goes in under its soname. Neither file is ever run from the build folder.
set_target_properties(_core PROPERTIES INSTALL_RPATH $ORIGIN BUILD_WITH_INSTALL_RPATH ON)
install(TARGETS _core DESTINATION chasebse)
install(CODE "file(REAL_PATH \"${library}\" file)
              file(INSTALL \${file} DESTINATION \${CMAKE_INSTALL_PREFIX}/chasebse USE_SOURCE_PERMISSIONS)")
configure_file(build.json.in build.json @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/build.json DESTINATION chasebse)
