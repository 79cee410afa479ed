#include "formats/file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstring>
#include <memory>

namespace chasebse::program {
namespace {

std::uint64_t decodeBits(const unsigned char *at, int bytes, bool bigEndian)
{
  std::uint64_t bits = 0;
  for (int i = 0; i < bytes; i++) bits = bits << 8U | at[bigEndian ? i : bytes - 1 - i];
  return bits;
}

template <class Real, class Unsigned> double decodeReal(const unsigned char *at, bool bigEndian)
{
  const auto bits = Unsigned(decodeBits(at, sizeof(Real), bigEndian));
  Real real;
  std::memcpy(&real, &bits, sizeof real);
  return real;
}

template <class Real, bool complex> void decodeNative(const unsigned char *bytes, const Tile &tile, Index row)
{
  tile.setRow(row, tile.cols, [bytes](Index i) {
    Real real = 0, imaginary = 0;
    std::memcpy(&real, bytes + (complex ? 2 * i : i) * sizeof real, sizeof real);
    if (complex) std::memcpy(&imaginary, bytes + (2 * i + 1) * sizeof real, sizeof real);
    return Complex(real, imaginary);
  });
}

} // namespace

Complex Encoding::decode(const unsigned char *at) const
{
  if (kind == Kind::Signed) return double(decodeInteger(at, realBytes, bigEndian));
  if (kind == Kind::Unsigned) return double(decodeBits(at, realBytes, bigEndian));
  const auto real = realBytes == 4 ? decodeReal<float, std::uint32_t> : decodeReal<double, std::uint64_t>;
  return {real(at, bigEndian), complex ? real(at + realBytes, bigEndian) : 0};
}

void Encoding::decode(const Bytes &bytes, const Tile &tile, Index row) const
{
  if (kind != Kind::Float || bigEndian != bool(PetscBinaryBigEndian()))
    tile.setRow(row, tile.cols, [&](Index i) { return decode(&bytes[i * this->bytes()]); });
  else if (realBytes == 4) (complex ? decodeNative<float, true> : decodeNative<float, false>)(bytes.data(), tile, row);
  else (complex ? decodeNative<double, true> : decodeNative<double, false>)(bytes.data(), tile, row);
}

std::string Encoding::name() const
{
  const std::string field = complex ? "complex" : "real";
  if (kind == Kind::Float) return field + (realBytes <= 4 ? " single" : " double");
  return kind == Kind::Decimal ? field : "integers";
}

Index decodeInteger(const unsigned char *at, int bytes, bool bigEndian)
{
  const std::uint64_t sign = std::uint64_t(1) << unsigned(8 * bytes - 1);
  return Index((decodeBits(at, bytes, bigEndian) ^ sign) - sign);
}

std::string quote(std::string_view text)
{
  constexpr size_t most = 60;
  std::string shown(text.substr(0, most));
  for (char &c : shown)
    if (c < ' ' || c > '~') c = c == '\t' ? ' ' : '?';
  return "'" + shown + (text.size() > most ? "...'" : "'");
}

struct File::OnDisk {
  // With O_NONBLOCK a named pipe is rejected, not waited for.
  explicit OnDisk(const std::string &path) : descriptor(open(path.c_str(), O_RDONLY | O_NONBLOCK)) {}
  OnDisk(const OnDisk &) = delete;
  OnDisk &operator=(const OnDisk &) = delete;
  ~OnDisk()
  {
    if (descriptor >= 0) close(descriptor);
  }

  int descriptor;
  struct stat status {}; // when it was opened
};

File::File(const std::string &path) : path(path), name(path)
{
  const auto opened = std::make_shared<OnDisk>(path);
  if (opened->descriptor < 0) reject(std::string("cannot open it: ") + std::strerror(errno));
  if (fstat(opened->descriptor, &opened->status) != 0 || !S_ISREG(opened->status.st_mode))
    reject("it is a directory or a device, not a file");
  size = opened->status.st_size;
  if (size == 0) reject("the file is empty");

  disk = opened;
  fetch = [descriptor = disk->descriptor](Index offset, Bytes &bytes) -> const char * {
    for (size_t done = 0; done < bytes.size();) {
      const ssize_t got = pread(descriptor, bytes.data() + done, bytes.size() - done, offset + Index(done));
      if (got <= 0) return got ? std::strerror(errno) : "it has become shorter";
      done += got;
    }
    return nullptr;
  };
}

Bytes File::read(Index offset, Index count) const
{
  Bytes bytes;
  read(offset, count, bytes);
  return bytes;
}

void File::read(Index offset, Index count, Bytes &bytes) const
{
  if (offset < 0 || count < 0 || count > size || offset > size - count) reject("the file is truncated");
  bytes.resize(count);
  if (const char *cause = fetch(offset, bytes)) reject(std::string("cannot read it: ") + cause);
}

void File::expect(Index offset, Index count) const
{
  if (disk) posix_fadvise(disk->descriptor, offset, count, POSIX_FADV_WILLNEED);
}

// A file that is removed, or replaced by another, lives on behind its descriptor.
void File::requireUnchanged() const
{
  const auto marks = [](const struct stat &of) {
    return std::tuple(of.st_size, of.st_mtim.tv_sec, of.st_mtim.tv_nsec);
  };
  if (struct stat now{}; disk && (fstat(disk->descriptor, &now) != 0 || marks(now) != marks(disk->status)))
    reject("the file has changed during the run; it must stay as it is until the end");
}

bool File::has(Index offset, std::string_view magic) const
{
  const auto count = Index(magic.size());
  return offset + count <= size && std::memcmp(read(offset, count).data(), magic.data(), count) == 0;
}

void File::reject(const std::string &cause) const { throw Error(PETSC_ERR_FILE_READ, name + ": " + cause); }

void File::requireSize(double bytes, const std::string &content) const
{
  if (bytes != double(size))
    reject(format("the header announces %s, which takes %.0f bytes, but the file has %.0f: %s", content.c_str(), bytes,
                  double(size),
                  bytes > double(size) ? "it is truncated, or the sizes in the header are wrong"
                                       : "the sizes do not match"));
}

} // namespace chasebse::program
