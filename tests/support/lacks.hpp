#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <string_view>

namespace test {

inline bool skipsAreForbidden()
{
  const char *value = std::getenv("CHASEBSE_NO_SKIPS");
  return value && std::string_view(value) == "1";
}

} // namespace test

// This ends a test for which the build lacks an optional library.
#define END_FOR_LACK_OF(library)                                                                                       \
  do {                                                                                                                 \
    ASSERT_FALSE(test::skipsAreForbidden()) << "CHASEBSE_NO_SKIPS is set, but this build has no " << (library);        \
    GTEST_SKIP() << "this build has no " << (library);                                                                 \
  } while (false)
