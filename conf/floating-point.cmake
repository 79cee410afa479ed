# Square roots may be vectorised, but NaN and Inf must stay visible: the solver tests for them.
include(CheckCompilerFlag)
foreach(language C CXX)
  check_compiler_flag(${language} -fno-math-errno CHASEBSE_${language}_TAKES_NO_MATH_ERRNO)
  if(CMAKE_${language}_COMPILER_ID MATCHES "^Intel") # their default is fast math
    add_compile_options("$<$<COMPILE_LANGUAGE:${language}>:SHELL:-fp-model precise>")
  endif()
  if(CHASEBSE_${language}_TAKES_NO_MATH_ERRNO)
    add_compile_options("$<$<COMPILE_LANGUAGE:${language}>:-fno-math-errno>")
  endif()
endforeach()
