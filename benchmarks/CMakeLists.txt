set(programs direct interior sequence)

# ELPA is a peer only if it comes from the same place as our MPI, and so has our BLAS too.
foreach(module elpa elpa_openmp)
  unset(ELPA_FOUND CACHE)
  pkg_check_modules(ELPA QUIET ${module}>=2022.11)
  string(FIND ";${MPI_C_LIBRARIES}" ";${ELPA_PREFIX}/lib" position)
  if(ELPA_FOUND AND position GREATER -1)
    list(APPEND programs elpa)
    break()
  endif()
endforeach()

foreach(name ${programs})
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE chasebse_input chasebse_objects)
endforeach()
add_custom_target(benchmarks DEPENDS ${programs})

if(TARGET elpa)
  set_target_properties(elpa PROPERTIES EXCLUDE_FROM_ALL ON)
  target_include_directories(elpa SYSTEM PRIVATE ${ELPA_INCLUDE_DIRS})
  target_link_libraries(elpa PRIVATE ${ELPA_LDFLAGS})
else()
  file(REMOVE ${CMAKE_CURRENT_BINARY_DIR}/elpa) # left from another SLEPc
endif()
