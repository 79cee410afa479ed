#include "formats/file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstring>
#include <utility>

namespace chasebse::program {
namespace {

template <class Unsigned> Unsigned decodeBits(const unsigned char *at, bool bigEndian)
{
  Unsigned bits = 0;
  for (size_t i = 0; i < sizeof bits; i++) bits = Unsigned(bits << 8U) | at[bigEndian ? i : sizeof bits - 1 - i];
  return bits;
}

template <class Real, class Unsigned> double decodeReal(const unsigned char *at, bool bigEndian)
{
  const auto bits = decodeBits<Unsigned>(at, bigEndian);
  Real real;
  std::memcpy(&real, &bits, sizeof real);
  return real;
}

} // namespace

Complex Encoding::decode(const unsigned char *at) const
{
  const auto real = realBytes == 4 ? decodeReal<float, std::uint32_t> : decodeReal<double, std::uint64_t>;
  return {real(at, bigEndian), complex ? real(at + realBytes, bigEndian) : 0};
}

std::string Encoding::name() const
{
  return std::string(complex ? "complex " : "real ") + (realBytes == 4 ? "single" : "double");
}

Index decodeInteger(const unsigned char *at, int bytes, bool bigEndian)
{
  if (bytes == 2) return decodeBits<std::uint16_t>(at, bigEndian);
  return bytes == 4 ? std::int32_t(decodeBits<std::uint32_t>(at, bigEndian))
                    : Index(decodeBits<std::uint64_t>(at, bigEndian));
}

// O_NONBLOCK, so that a named pipe is rejected rather than waited for.
File::File(std::string name) : path(std::move(name)), descriptor(open(path.c_str(), O_RDONLY | O_NONBLOCK))
{
  if (descriptor < 0) reject(std::string("cannot open it: ") + std::strerror(errno));
  struct stat status {};
  const bool regular = fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode);
  size = status.st_size;
  if (regular && size > 0) return;
  close(descriptor);
  reject(regular ? "the file is empty" : "it is a directory or a device, not a file");
}

File::File(File &&other) noexcept :
    path(std::move(other.path)), size(other.size), descriptor(std::exchange(other.descriptor, -1))
{}

File::~File()
{
  if (descriptor >= 0) close(descriptor);
}

Bytes File::read(Index offset, Index count) const
{
  if (offset < 0 || count < 0 || count > size || offset > size - count) reject("the file is truncated");
  Bytes bytes(count);
  for (Index done = 0; done < count;) {
    const ssize_t got = pread(descriptor, bytes.data() + done, count - done, offset + done);
    if (got <= 0) reject(got ? std::string("cannot read it: ") + std::strerror(errno) : "the file is truncated");
    done += got;
  }
  return bytes;
}

void File::reject(const std::string &cause) const { throw Error(PETSC_ERR_FILE_READ, path + ": " + cause); }

void File::requireSize(double bytes, const std::string &content) const
{
  if (bytes != double(size))
    reject(format("the header announces %s, which takes %.0f bytes, but the file has %.0f: %s", content.c_str(), bytes,
                  double(size),
                  bytes > double(size) ? "it is truncated, or the sizes in the header are wrong"
                                       : "the sizes do not match"));
}

} // namespace chasebse::program
