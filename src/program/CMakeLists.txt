# The benchmarks read files as the program does.
file(GLOB formats CONFIGURE_DEPENDS formats/*.cpp)
add_library(chasebse_input OBJECT ${formats} gpu.cpp input.cpp request.cpp)
target_include_directories(chasebse_input PUBLIC .)
target_link_libraries(chasebse_input PUBLIC chasebse_objects)
precompile_headers(chasebse_input)
if(CHASEBSE_CUDA AND PETSC_HAVE_CUDA)
  target_compile_definitions(chasebse_input PRIVATE CHASEBSE_HAVE_CUDA)
endif()

add_executable(chasebse_program excitons.cpp main.cpp output.cpp residuals.cpp spectrum.cpp)
target_link_libraries(chasebse_program PRIVATE chasebse_input chasebse_objects)
set_target_properties(chasebse_program PROPERTIES OUTPUT_NAME chasebse RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
