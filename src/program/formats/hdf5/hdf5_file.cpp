#include "formats/hdf5/hdf5_file.hpp"

#include "formats/dense_file.hpp"

#include <hdf5.h>

#include <array>
#include <cmath>
#include <cstring>
#include <numeric>

namespace chasebse::program {
namespace {

static_assert(std::is_same_v<hid_t, std::int64_t>, "chasebse needs HDF5 1.10 or later");

// A negative status rejects the file with the innermost of the library's errors.
template <class Status> Status checked(const File &file, Status status)
{
  if (status >= 0) return status;
  const char *cause = nullptr;
  const auto keepFirst = [](unsigned depth, const H5E_error2_t *error, void *kept) {
    if (depth == 0) *static_cast<const char **>(kept) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keepFirst, static_cast<void *>(&cause));
  file.reject(std::string("HDF5 cannot read it: ") + (cause ? cause : "it is damaged"));
}

Hdf5Id own(const File &file, hid_t id)
{
  return {new hid_t(checked(file, id)), [](const hid_t *open) {
            H5Idec_ref(*open);
            delete open;
          }};
}

Indices shapeOf(const File &file, hid_t dataset)
{
  const Hdf5Id space = own(file, H5Dget_space(dataset));
  std::array<hsize_t, H5S_MAX_RANK> axes{};
  return {axes.begin(), axes.begin() + checked(file, H5Sget_simple_extent_dims(*space, axes.data(), nullptr))};
}

bool isReal(H5T_class_t kind) { return kind == H5T_FLOAT || kind == H5T_INTEGER; }

// The library is slow to convert the members of a compound, so single precision is read as it is.
bool isSingle(hid_t stored)
{
  if (H5Tget_class(stored) != H5T_COMPOUND)
    return H5Tget_class(stored) == H5T_FLOAT && H5Tget_size(stored) == sizeof(float);
  return H5Tget_size(stored) == 2 * sizeof(float) && H5Tget_nmembers(stored) == 2 &&
         H5Tget_member_class(stored, 0) == H5T_FLOAT && H5Tget_member_class(stored, 1) == H5T_FLOAT;
}

// A real type, or for a complex number two with the names that its writer gave them; null for anything else.
Hdf5Id memoryTypeFor(const File &file, hid_t stored)
{
  const hid_t part = isSingle(stored) ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE;
  if (isReal(H5Tget_class(stored))) return own(file, H5Tcopy(part));
#if defined(H5_HAVE_COMPLEX_NUMBERS) // from version 2
  if (H5Tget_class(stored) == H5T_COMPLEX) return own(file, H5Tcopy(H5T_NATIVE_DOUBLE_COMPLEX));
#endif
  if (H5Tget_class(stored) != H5T_COMPOUND || H5Tget_nmembers(stored) != 2) return nullptr;
  for (const auto &[real, imaginary] : {std::pair{"r", "i"},
                                        {"re", "im"},
                                        {"Re", "Im"},
                                        {"re_", "im_"},
                                        {"real", "imag"},
                                        {"real", "imaginary"},
                                        {"Real", "Imag"},
                                        {"x", "y"}}) {
    if (H5Tget_member_index(stored, real) < 0 || H5Tget_member_index(stored, imaginary) < 0) continue;
    Hdf5Id type = own(file, H5Tcreate(H5T_COMPOUND, 2 * H5Tget_size(part)));
    checked(file, H5Tinsert(*type, real, 0, part));
    checked(file, H5Tinsert(*type, imaginary, H5Tget_size(part), part));
    return type;
  }
  return nullptr;
}

// A compressed chunk is unpacked whole, so it should stay until its neighbouring tile is read. Others need no cache.
size_t cacheFor(const File &file, hid_t dataset, size_t bytesEach)
{
  const Hdf5Id creation = own(file, H5Dget_create_plist(dataset));
  const int filters = checked(file, H5Pget_nfilters(*creation));
  for (int i = 0; i < filters; i++) {
    std::array<char, 64> name{};
    const H5Z_filter_t filter =
        checked(file, H5Pget_filter2(*creation, i, nullptr, nullptr, nullptr, name.size() - 1, name.data(), nullptr));
    if (H5Zfilter_avail(filter) <= 0)
      file.reject("it is compressed with " + quote(name.data()) + ", which this HDF5 lacks; save it with gzip or none");
  }
  if (filters == 0) return 0;
  std::array<hsize_t, H5S_MAX_RANK> chunk{};
  size_t bytes = bytesEach;
  for (int axis = checked(file, H5Pget_chunk(*creation, H5S_MAX_RANK, chunk.data())); axis-- > 0;) bytes *= chunk[axis];
  return std::max<size_t>(2 * bytes, 1 << 26);
}

// Cuts a range of the index that some axes make into pieces that are boxes, and passes on their corners and sizes.
template <class Function> void forBoxes(const Indices &axes, Range range, Function &&function)
{
  constexpr Index side = 512; // of Yambo's chunks; a tile takes 4 MB
  const Index last = axes.empty() ? 1 : axes.back();
  for (Range piece{range.first, 0}; piece.end() < range.end();) {
    piece.first = piece.end();
    piece.count = std::min({range.end() - piece.first, last - piece.first % last, side - piece.first % last % side});
    Indices start(axes.size()), count(axes.size(), 1);
    for (Index axis = length(axes), rest = piece.first; axis-- > 0; rest /= axes[axis]) start[axis] = rest % axes[axis];
    if (!axes.empty()) count.back() = piece.count;
    function(piece, start, count);
  }
}

Indices joined(Indices first, const Indices &second)
{
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

} // namespace

void Dataset::takePairs()
{
  if (encoding.complex || shape.empty() || shape.back() != 2) file.reject("it does not hold pairs of real numbers");
  shape.pop_back();
  pairs = encoding.complex = true;
}

std::vector<Complex> Dataset::read(Indices start, Indices count) const
{
  std::vector<Complex> values;
  read(std::move(start), std::move(count), values);
  return values;
}

void Dataset::read(Indices start, Indices count, std::vector<Complex> &values) const
{
  values.resize(product(count));
  if (pairs) {
    start.push_back(0);
    count.push_back(2);
  }
  const std::vector<hsize_t> corner(start.begin(), start.end()), size(count.begin(), count.end());
  const Hdf5Id box = own(file, H5Dget_space(*dataset));
  const Hdf5Id memory = own(file, H5Screate_simple(int(size.size()), size.data(), nullptr));
  checked(file, H5Sselect_hyperslab(*box, H5S_SELECT_SET, corner.data(), nullptr, size.data(), nullptr));
  checked(file, H5Dread(*dataset, *memoryType, *memory, *box, H5P_DEFAULT, values.data()));
  if (encoding.complex && !single) return;

  // Narrower numbers are widened where they lie, from the last one down.
  dispatch(single ? Type::Float : Type::Double, [&](auto zero) {
    const auto *bytes = reinterpret_cast<const unsigned char *>(values.data());
    for (size_t i = values.size(), each = encoding.complex ? 2 : 1; i-- > 0;) {
      auto real = zero, imaginary = zero;
      std::memcpy(&real, bytes + each * i * sizeof zero, sizeof zero);
      if (each == 2) std::memcpy(&imaginary, bytes + (2 * i + 1) * sizeof zero, sizeof zero);
      values[i] = {real, imaginary};
    }
  });
}

Numbers Dataset::reals() const
{
  double count = 1;
  for (const Index axis : shape) count *= std::abs(double(axis));
  if (shape.empty() || count < 1 || count > double(file.size)) file.reject("its sizes are absurd");
  Numbers numbers;
  for (const Complex value : read(Indices(shape.size()), shape)) numbers.push_back(value.real());
  return numbers;
}

void Dataset::scan(Index lineAxes, Range lines, Range along, const LineSink &sink) const
{
  const Indices slow(shape.begin(), shape.begin() + lineAxes), fast(shape.begin() + lineAxes, shape.end());
  std::vector<Complex> tile;
  forBoxes(slow, lines, [&](Range down, const Indices &downStart, const Indices &downCount) {
    forBoxes(fast, along, [&](Range across, const Indices &acrossStart, const Indices &acrossCount) {
      read(joined(downStart, acrossStart), joined(downCount, acrossCount), tile);
      for (Index i = 0; i < down.count; i++) sink(down.first + i, across, &tile[i * across.count]);
    });
  });
}

Hdf5File::Hdf5File(File opened) : file(std::move(opened))
{
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const Hdf5Id access = own(file, H5Pcreate(H5P_FILE_ACCESS));
  checked(file, H5Pset_sieve_buf_size(*access, 0)); // or each line of a tile costs a read of 64 kB
  root = own(file, H5Fopen(file.path.c_str(), H5F_ACC_RDONLY, *access));
}

bool Hdf5File::has(const std::string &name) const
{
  const hid_t dataset = H5Dopen2(*root, name.c_str(), H5P_DEFAULT);
  return dataset >= 0 && H5Dclose(dataset) >= 0;
}

bool Hdf5File::hasAttribute(const std::string &name, const char *attribute) const
{
  return H5Aexists_by_name(*root, name.c_str(), attribute, H5P_DEFAULT) > 0;
}

Index Hdf5File::integerAttribute(const std::string &name, const char *attribute) const
{
  const Hdf5Id opened = own(file, H5Aopen_by_name(*root, name.c_str(), attribute, H5P_DEFAULT, H5P_DEFAULT));
  if (H5Sget_simple_extent_npoints(*own(file, H5Aget_space(*opened))) != 1)
    file.reject(format("its attribute %s is not one number", attribute));
  std::int64_t value = 0;
  checked(file, H5Aread(*opened, H5T_NATIVE_INT64, &value));
  return value;
}

std::string Hdf5File::text(const std::string &name) const
{
  constexpr hssize_t mostCharacters = 1 << 16;
  const Hdf5Id dataset = own(file, H5Dopen2(*root, name.c_str(), H5P_DEFAULT)), type = own(file, H5Dget_type(*dataset));
  const hssize_t count = checked(file, H5Sget_simple_extent_npoints(*own(file, H5Dget_space(*dataset))));
  if (H5Tget_class(*type) != H5T_STRING || H5Tget_size(*type) != 1 || count > mostCharacters)
    file.reject(name + " is no text");
  std::string characters(count, ' ');
  checked(file, H5Dread(*dataset, *type, H5S_ALL, H5S_ALL, H5P_DEFAULT, characters.data()));
  return characters;
}

std::vector<std::string> Hdf5File::arrays() const
{
  std::vector<std::string> links, names;
  const auto collect = [](hid_t, const char *name, const H5L_info_t *link, void *list) noexcept {
    if (link->type == H5L_TYPE_HARD) static_cast<std::vector<std::string> *>(list)->emplace_back(name);
    return 0;
  };
  checked(file, H5Lvisit(*root, H5_INDEX_NAME, H5_ITER_INC, collect, &links));
  for (const std::string &name : links) {
    const Hdf5Id object = own(file, H5Oopen(*root, name.c_str(), H5P_DEFAULT));
    if (H5Iget_type(*object) != H5I_DATASET || H5Aexists(*object, "REFERENCE_LIST") > 0) continue; // an axis of netCDF
    const Indices shape = shapeOf(file, *object);
    const bool several = std::any_of(shape.begin(), shape.end(), [](Index axis) { return axis > 1; });
    if (several && H5Tget_class(*own(file, H5Dget_type(*object))) != H5T_STRING) names.push_back(name);
  }
  return names;
}

Dataset Hdf5File::open(const std::string &name) const
{
  Dataset result(file);
  const File &named = result.file;
  result.file.name += ":" + name;
  Hdf5Id dataset = own(named, H5Dopen2(*root, name.c_str(), H5P_DEFAULT));
  const Hdf5Id type = own(named, H5Dget_type(*dataset)), access = own(named, H5Pcreate(H5P_DATASET_ACCESS));
  result.memoryType = memoryTypeFor(named, *type);
  if (!result.memoryType)
    named.reject("it holds neither integers nor real or complex numbers; save a plain, dense array");
  const size_t bytes = H5Tget_size(*type);
  const bool complex = !isReal(H5Tget_class(*type));
  result.encoding = {int(bytes) / (complex ? 2 : 1), complex, false,
                     H5Tget_class(*type) == H5T_INTEGER ? Encoding::Kind::Signed : Encoding::Kind::Float};
  result.shape = shapeOf(named, *dataset);

  constexpr size_t slots = 10007; // a prime, as the library advises
  const size_t cache = cacheFor(named, *dataset, bytes);
  result.single = isSingle(*type);
  result.compressed = cache > 0;
  result.complete = double(H5Dget_storage_size(*dataset)) >=
                    std::accumulate(result.shape.begin(), result.shape.end(), double(bytes), std::multiplies<>());
  checked(named, H5Pset_chunk_cache(*access, slots, cache, 1));
  dataset.reset(); // only the first opening sets the cache
  result.dataset = own(named, H5Dopen2(*root, name.c_str(), *access));
  return result;
}

} // namespace chasebse::program
