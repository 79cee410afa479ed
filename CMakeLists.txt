# Builds against a SLEPc that is already there; it downloads and installs nothing.
cmake_minimum_required(VERSION 3.21)
project(chasebse VERSION 1.0.0 DESCRIPTION "A SLEPc eigensolver for Bethe-Salpeter matrices" LANGUAGES C CXX)

option(CHASEBSE_TESTS "Build the tests, tutorials and benchmarks" OFF)
option(CHASEBSE_WERROR "Treat warnings as errors" OFF)
option(CHASEBSE_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(CHASEBSE_DNNL "Use oneDNN if it is found" ON)
option(CHASEBSE_OPENMP "Use OpenMP if it is found" ON)
option(CHASEBSE_CUDA "Build the CUDA back end if PETSc has CUDA" ON)
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

include(GNUInstallDirs)
include(conf/slepc.cmake)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:-Wall;-Wextra;-Wno-unknown-pragmas;-fno-math-errno>"
                    "$<$<AND:$<COMPILE_LANGUAGE:C,CXX>,$<BOOL:${CHASEBSE_WERROR}>>:-Werror>")
if(CHASEBSE_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -g1 -O1)
  add_link_options(-fsanitize=address,undefined)
endif()

add_subdirectory(src)
include(conf/install.cmake)

if(CHASEBSE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
