// Feeds damaged files to the readers, which must reject each with an Error or keep within the entries asked for.
//
// usage: fuzz_readers ROUNDS SAMPLE...
//
// It mutates the samples, with a fixed seed, and prints how many of each were read.
// Built with clang's -fsanitize=fuzzer and -DWITH_LIBFUZZER, it is a libFuzzer target instead.
#include "formats/formats.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <random>

using namespace chasebse;
using namespace chasebse::program;

namespace {

long accepted = 0;

struct FourTransitions final : ArrayFile {
  FourTransitions() : ArrayFile(File("matrix", 0, nullptr), Role::A) { rows = cols = 4; }
  void read(Range, Range, const Sink &) const override {}
};

// A sparse file may announce any size, which the program tests against the memory.
Range lastOf(Index count) { return Range{count - 16, 16}.within({0, count}); }

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size)
{
  static const int descriptor = memfd_create("sample", 0);
  if (ftruncate(descriptor, 0) != 0 || pwrite(descriptor, data, size, 0) != ssize_t(size)) std::abort();
  const FourTransitions matrix;
  for (const Role role : {Role::A, Role::Dipoles}) try {
      const auto array = openArray(format("/proc/self/fd/%d", descriptor), {role, {}, &matrix});
      if (array->rows <= 0 || array->cols <= 0) std::abort();
      const Range rows = lastOf(array->rows), cols = lastOf(array->cols);
      array->read(rows, cols, [&](Index row, Index col, Complex) {
        if (!contains(rows, row) || !contains(cols, col)) std::abort();
      });
      accepted += role == Role::A;
    } catch (const Error &error) {
      if (error.code != PETSC_ERR_FILE_READ) std::abort();
    }
  return 0;
}

#if !defined(WITH_LIBFUZZER)
int main(int argc, char **argv) // NOLINT(bugprone-exception-escape): an escape is the failure that we look for
{
  using namespace std::string_view_literals;
  constexpr std::string_view telling = "\0\1\x7f\x80\xff"
                                       "019,;.+-()\"#%ejD \t\r\n"sv;
  std::mt19937 random(1);
  for (int sample = 2; sample < argc; sample++) {
    const File file(argv[sample]);
    accepted = 0;
    for (long round = std::atol(argv[1]); round > 0; round--) {
      Bytes bytes = file.read(0, file.size);
      for (auto changes = 1 + random() % 4; changes > 0; changes--) {
        const auto at = bytes.begin() + Index(random() % std::min<size_t>(bytes.size(), random() % 2 ? 128 : 1 << 20));
        const unsigned char byte = random() % 4 ? telling[random() % telling.size()] : random();
        if (random() % 8) *at = byte;
        else if (random() % 2) bytes.insert(at, 1 + random() % 12, byte);
        else bytes.erase(at);
      }
      if (random() % 8 == 0) bytes.resize(random() % (bytes.size() + 32));
      LLVMFuzzerTestOneInput(bytes.data(), bytes.size());
    }
    std::printf("%ld\n", accepted);
  }
  return 0;
}
#endif
