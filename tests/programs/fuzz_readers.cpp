// Feeds damaged files to the readers, which must reject each with an Error or keep within its sizes.
//
// usage: fuzz_readers ROUNDS SAMPLE...      mutates the samples, with a fixed seed
// Built with clang's -fsanitize=fuzzer and -DWITH_LIBFUZZER, it is a libFuzzer target instead.
#include "formats/array_file.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <random>

using namespace chasebse;
using namespace chasebse::program;

namespace {

long accepted = 0;

}

extern "C" int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size)
{
  static const int descriptor = memfd_create("sample", 0);
  if (ftruncate(descriptor, 0) != 0 || pwrite(descriptor, data, size, 0) != ssize_t(size)) std::abort();
  for (const Shape shape : {Shape::Square, Shape::Dipoles}) try {
      const auto array = openArray(format("/proc/self/fd/%d", descriptor), shape);
      const Range rows{0, array->rows}, cols{0, array->cols};
      array->read(rows, cols, Symmetry::Hermitian, [&](Index row, Index col, Complex) {
        if (row < 0 || row >= rows.end() || col < 0 || col >= cols.end()) std::abort();
      });
      accepted++;
    } catch (const Error &error) {
      if (error.code != PETSC_ERR_FILE_READ) std::abort();
    }
  return 0;
}

#if !defined(WITH_LIBFUZZER)
int main(int argc, char **argv) // NOLINT(bugprone-exception-escape): an escape is the failure that we look for
{
  std::mt19937 random(1);
  for (int sample = 2; sample < argc; sample++) {
    const File file(argv[sample]);
    for (long round = std::atol(argv[1]); round > 0; round--) {
      Bytes bytes = file.read(0, file.size);
      for (auto changes = 1 + random() % 4; changes > 0; changes--) {
        constexpr std::array<unsigned char, 8> telling{0, 1, 0x7f, 0x80, 0xff, '9', ',', ')'};
        bytes[random() % std::min<size_t>(bytes.size(), random() % 2 ? 128 : 1 << 20)] =
            random() % 2 ? telling[random() % 8] : random();
      }
      if (random() % 8 == 0) bytes.resize(random() % (bytes.size() + 32));
      LLVMFuzzerTestOneInput(bytes.data(), bytes.size());
    }
  }
  std::printf("%ld accepted\n", accepted);
  return 0;
}
#endif
