#include "formats/formats.hpp"

#include <unistd.h>

#include <array>

namespace chasebse::program {
namespace {

using Opener = OpenArray (*)(File, const Purpose &);

bool isZip(const File &file) { return file.has(0, "PK\3\4") || file.has(0, "PK\5\6"); }

// A block of the user's may come first, as in MATLAB's files.
bool isHdf5(const File &file)
{
  for (Index offset = 0; offset < file.size; offset = std::max<Index>(2 * offset, 512))
    if (file.has(offset, "\x89HDF\r\n\x1a\n")) return true;
  return false;
}

#if defined(CHASEBSE_HAVE_LIBZIP)
constexpr Opener npzOpener = openNpz;
#else
constexpr Opener npzOpener = nullptr;
#endif
#if defined(CHASEBSE_HAVE_HDF5)
constexpr Opener hdf5Opener = openHdf5;
#else
constexpr Opener hdf5Opener = nullptr;
#endif

enum class Holds { OneArray, NamedArrays };

struct Format {
  const char *name;
  bool (*recognises)(const File &);
  Opener open; // null in a build without the library
  Holds holds = Holds::OneArray;
  const char *library = nullptr;
};

// The first that recognises a file reads it.
constexpr std::array formats{Format{"NumPy .npy", isNpy, openNpy},
                             Format{"NumPy .npz", isZip, npzOpener, Holds::NamedArrays, "libzip"},
                             Format{"PETSc binary", isPetsc, openPetsc},
                             Format{"ABINIT BSR or BSC", isAbinit, openAbinit},
                             Format{"HDF5 or Yambo", isHdf5, hdf5Opener, Holds::NamedArrays, "HDF5"},
                             Format{"Matrix Market", isMatrixMarket, openMatrixMarket},
                             Format{"text", isText, openTable}};

// Formats that we know by their first bytes, and do not read.
constexpr std::array<std::pair<std::string_view, const char *>, 8> others{
    {{"\x1f\x8b", "it is compressed; unpack it with gunzip"},
     {"BZh", "it is compressed; unpack it with bunzip2"},
     {"\xfd\x37zXZ", "it is compressed; unpack it with unxz"},
     {"\x28\xb5\x2f\xfd", "it is compressed; unpack it with unzstd"},
     {"\x80", "it seems to be a pickle, which is never loaded; use numpy.save()"},
     {"MATLAB 5", "it is in MATLAB's older format; save it with -v7.3 or -ascii -double"},
     {"CDF", "it is classic netCDF; convert it with nccopy -k nc4"},
     {"\xd0\xcf\x11\xe0", "it is a spreadsheet; save it as CSV"}}};

OpenArray openByContent(File file, const Purpose &purpose)
{
  for (const Format &format : formats) {
    if (!format.recognises(file)) continue;
    if (!format.open)
      file.reject(
          chasebse::format("its format is %s, but this program was built without %s; install that and build again",
                           format.name, format.library));
    if (format.holds == Holds::OneArray && !purpose.member.empty())
      file.reject(chasebse::format("its format, %s, has no names; leave out :%s", format.name, purpose.member.c_str()));
    return format.open(std::move(file), purpose);
  }
  for (const auto &[magic, advice] : others)
    if (file.has(0, magic)) file.reject(advice);
  if (file.size < 8) file.reject("the file is truncated");
  file.reject("unknown format; it is none of " + readableFormats());
}

} // namespace

// A file's own name may hold a colon.
std::string pathOf(const std::string &argument)
{
  for (size_t end = argument.size(); end != 0 && end != std::string::npos; end = argument.rfind(':', end - 1))
    if (access(argument.substr(0, end).c_str(), F_OK) == 0) return argument.substr(0, end);
  return argument;
}

std::string readableFormats()
{
  std::string names;
  for (const Format &format : formats)
    if (format.open) names += std::string(names.empty() ? "" : ", ") + format.name;
  return names;
}

OpenArray openArray(const std::string &argument, Purpose purpose)
{
  const std::string path = pathOf(argument);
  purpose.member = argument.substr(std::min(path.size() + 1, argument.size()));
  OpenArray array = openByContent(File(path), purpose);
  if (array->role != Role::Dipoles && array->rows != array->cols)
    array->file.reject(format("the matrix is %.0f x %.0f, not square", double(array->rows), double(array->cols)));
  if (array->role == Role::H && array->rows % 2) array->file.reject("it cannot hold all of H: its size is odd");
  return array;
}

} // namespace chasebse::program
