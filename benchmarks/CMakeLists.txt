foreach(name direct sequence)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE chasebse_input chasebse_objects)
endforeach()
