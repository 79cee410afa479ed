set(programs direct interior sequence)

if(ELPA_LINK_FLAGS AND ELPA_VERSION VERSION_GREATER_EQUAL 2022.11)
  list(APPEND programs elpa)
endif()

foreach(name ${programs})
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE chasebse_input chasebse_objects)
endforeach()
add_custom_target(benchmarks DEPENDS ${programs})

if(TARGET elpa)
  set_target_properties(elpa PROPERTIES EXCLUDE_FROM_ALL ON)
  target_include_directories(elpa SYSTEM PRIVATE ${ELPA_INCLUDE_DIRS})
else()
  file(REMOVE ${CMAKE_CURRENT_BINARY_DIR}/elpa) # left from another SLEPc
endif()
