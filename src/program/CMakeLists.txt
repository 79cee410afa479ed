include(libraries.cmake)

# From the command line to the matrices. The benchmarks read files as the program does.
file(GLOB formats CONFIGURE_DEPENDS formats/*.cpp formats/text/*.cpp)
file(GLOB hdf5_formats CONFIGURE_DEPENDS formats/hdf5/*.cpp)
list(FILTER formats EXCLUDE REGEX "/npz.cpp$")
add_library(chasebse_input OBJECT ${formats} dipoles.cpp given.cpp gpu.cpp input.cpp request.cpp size.cpp
                                  streamed.cpp symmetry.cpp)
target_include_directories(chasebse_input PUBLIC .)
target_link_libraries(chasebse_input PUBLIC chasebse_objects)
if(OpenMP_CXX_FOUND)
  target_compile_options(chasebse_input PRIVATE ${OpenMP_CXX_FLAGS})
endif()
use_library(HDF5 chasebse_input ${hdf5_formats})
use_library(LIBZIP chasebse_input formats/npz.cpp)
if(CHASEBSE_CUDA AND PETSC_HAVE_CUDA)
  target_compile_definitions(chasebse_input PRIVATE CHASEBSE_HAVE_CUDA)
endif()

# The rest but for main(), which the tests have their own of.
add_library(chasebse_run OBJECT amplitudes.cpp command_line.cpp dielectric.cpp draft.cpp excitons.cpp output.cpp plot/plot.cpp
                                plot/svg.cpp residuals.cpp run.cpp signals.cpp spectrum.cpp whole_spectrum.cpp)
target_link_libraries(chasebse_run PUBLIC chasebse_input)
use_library(CAIRO chasebse_run plot/cairo.cpp)
use_library(NETCDF chasebse_run netcdf_file.cpp yambo_states.cpp)
get_property(libraries GLOBAL PROPERTY CHASEBSE_PROGRAM_LIBRARIES)
if(NOT NETCDF IN_LIST libraries)
  target_sources(chasebse_run PRIVATE yambo_states_absent.cpp)
endif()

precompile_headers(chasebse_input)
precompile_headers(chasebse_run)

add_executable(chasebse_program main.cpp)
target_compile_definitions(chasebse_program PRIVATE CHASEBSE_VERSION="${PROJECT_VERSION}")
target_link_libraries(chasebse_program PRIVATE chasebse_run chasebse_input chasebse_objects)
set_target_properties(chasebse_program PROPERTIES OUTPUT_NAME chasebse RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
