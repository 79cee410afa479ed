if(SLEPC_VERSION VERSION_LESS 3.22) # they all use MatCreateBSE()
  return()
endif()

foreach(source ex1_dense.c ex2_matrix_free.cpp ex3_warm_start.c ex4_cuda.c)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE chasebse::chasebse m)
endforeach()

if(SLEPC_VERSION VERSION_GREATER_EQUAL 3.23)
  add_fortran_program(ex5_fortran.F90 chasebse::chasebse)
endif()
