# The compiled part of the Python package. pip builds it through scikit-build-core; see pyproject.toml.
cmake_minimum_required(VERSION 3.21)
get_filename_component(root ${CMAKE_CURRENT_SOURCE_DIR} DIRECTORY)
option(CHASEBSE_SET_UP "Take the SLEPc of slepc4py or of the environment, or else build a private one" ON)
option(CHASEBSE_PRIVATE_SLEPC "Take the private SLEPc even if there is another" OFF)
set(CHASEBSE_LIBRARY "" CACHE FILEPATH "A libchasebse.so of this version and this SLEPc, which spares building it")

# This comes before project(), so that it names a missing compiler.
if(CHASEBSE_SET_UP)
  if(CHASEBSE_PRIVATE_SLEPC)
    set(choice private)
  endif()
  execute_process(COMMAND bash ${root}/conf/slepc-for-python.sh ${Python_EXECUTABLE} ${CMAKE_BINARY_DIR}/mpi-wrappers
                          ${choice}
                  OUTPUT_VARIABLE settings COMMAND_ERROR_IS_FATAL ANY)
  string(REGEX MATCHALL "[^\n]+" settings "${settings}")
  foreach(setting ${settings})
    string(REGEX MATCH "^([A-Z_]+)=(.*)" setting "${setting}")
    set(ENV{${CMAKE_MATCH_1}} "${CMAKE_MATCH_2}")
  endforeach()
endif()

project(chasebse_python LANGUAGES C CXX)
include(${root}/conf/slepc.cmake)
set(openblas ${PETSC_PREFIX}/openblas) # Only the private SLEPc has this folder.
if(PETSC_USE_SHARED_LIBRARIES)
  set(shared_slepc ${SLEPC_PREFIX})
elseif(EXISTS ${openblas}/names.h)
  add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-include${openblas}/names.h>")
  # Its PETSc was configured without C++, which is far quicker, so its headers must be told what the language has.
  add_compile_definitions(CHASEBSE_BLAS_PREFIX="scipy_" PETSC_FUNCTION_NAME_CXX=__func__ PETSC_HAVE_CXX_COMPLEX=1
                          PETSC_HAVE_CXX_COMPLEX_FIX=1 PETSC_CXX_RESTRICT=__restrict)
else()
  message(FATAL_ERROR "The Python package needs a shared PETSc, and the one in ${PETSC_PREFIX} is static.")
endif()
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

if(CHASEBSE_LIBRARY AND shared_slepc)
  add_library(chasebse SHARED IMPORTED)
  set_target_properties(chasebse PROPERTIES IMPORTED_LOCATION ${CHASEBSE_LIBRARY})
  set(library ${CHASEBSE_LIBRARY})
else()
  add_subdirectory(${root} library EXCLUDE_FROM_ALL)
  set(library $<TARGET_FILE:chasebse>)
endif()

# Of the library's sources it takes only helpers: for errors, ownership, SLEPc's versions and the threads of the BLAS.
set(plugin ${root}/src/eps/impls/chasebse)
file(GLOB sources CONFIGURE_DEPENDS core/*.cpp)
pybind11_add_module(_core NO_EXTRAS ${sources} ${plugin}/common/versions.cpp ${plugin}/backend/host/threads.cpp)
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

# No file is ever run from the build folder.
set_target_properties(_core PROPERTIES INSTALL_RPATH $ORIGIN BUILD_WITH_INSTALL_RPATH ON)
install(TARGETS _core DESTINATION chasebse)
if(shared_slepc) # A wheel has no links, so the library goes in under its soname.
  install(CODE "file(REAL_PATH \"${library}\" file)
                file(INSTALL \${file} DESTINATION \${CMAKE_INSTALL_PREFIX}/chasebse USE_SOURCE_PERMISSIONS)")
else() # The extension holds the library, SLEPc and PETSc, and shows none of their symbols.
  target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL LINKER:--wrap=PetscDLLibraryAppend,--wrap=PetscDLLibraryPrepend)
  install(DIRECTORY ${openblas}/ DESTINATION chasebse USE_SOURCE_PERMISSIONS PATTERN names.h EXCLUDE)
  install(DIRECTORY ${PETSC_PREFIX}/licenses DESTINATION chasebse)
endif()
if(CHASEBSE_PRIVATE_SLEPC) # These are the licences of what auditwheel adds on Debian.
  file(GLOB folders /usr/share/doc/libdnnl[0-9]* /usr/share/doc/libgomp1 /usr/share/doc/ocl-icd-libopencl1)
  foreach(folder ${folders})
    get_filename_component(name ${folder} NAME)
    install(FILES ${folder}/copyright DESTINATION chasebse/licenses RENAME ${name} OPTIONAL)
  endforeach()
  install(FILES /usr/share/common-licenses/Apache-2.0 /usr/share/common-licenses/GPL-3 DESTINATION chasebse/licenses OPTIONAL)
endif()
configure_file(build.json.in build.json @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/build.json DESTINATION chasebse)
