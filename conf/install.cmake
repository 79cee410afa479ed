# The library, the header, the Fortran module, the program, a pkg-config file and a CMake package.
include(CMakePackageConfigHelpers)
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/chasebse)

install(TARGETS chasebse EXPORT chasebse)
install(TARGETS chasebse_program)
install(FILES include/slepcchasebse.h TYPE INCLUDE)
install(FILES ${CHASEBSE_FORTRAN_FOLDER}/slepcchasebse.F90 TYPE INCLUDE) # for another Fortran compiler
if(TARGET chasebse_fortran)
  install(FILES ${CHASEBSE_FORTRAN_FOLDER}/slepcchasebse.mod TYPE INCLUDE)
endif()
install(FILES LICENSE CITATION.cff TYPE DOC)
install(EXPORT chasebse NAMESPACE chasebse:: FILE chasebseConfig.cmake DESTINATION ${package})
write_basic_package_version_file(chasebseConfigVersion.cmake COMPATIBILITY AnyNewerVersion)

file(RELATIVE_PATH pc_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH prefix_to_include ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN CHASEBSE_EXTRA_LINK_FLAGS " " pc_libraries)
list(TRANSFORM SLEPC_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE pc_includes)
list(JOIN pc_includes " " pc_includes)
list(JOIN SLEPC_LINK_FLAGS " " pc_slepc)
configure_file(conf/chasebse.pc.in chasebse.pc @ONLY)

install(FILES ${PROJECT_BINARY_DIR}/chasebseConfigVersion.cmake DESTINATION ${package})
install(FILES ${PROJECT_BINARY_DIR}/chasebse.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
