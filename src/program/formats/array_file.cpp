#include "formats/array_file.hpp"

#include <cstring>

namespace chasebse::program {
namespace {

std::unique_ptr<ArrayFile> openByContent(File file, Shape shape, std::optional<bool> petscComplex)
{
  Bytes head = file.read(0, std::min<Index>(file.size, 8));
  head.resize(8);
  const auto startsWith = [&](const char *magic) { return std::memcmp(head.data(), magic, std::strlen(magic)) == 0; };
  if (startsWith("\x93NUMPY")) return openNpy(std::move(file), shape);

  constexpr Index petscMatrix = 1211216, petscVector = 1211214;
  for (const int bytes : {4, 8}) {
    const Index identifier = decodeInteger(head.data(), bytes, true);
    if (identifier == petscMatrix) return openPetsc(std::move(file), bytes, petscComplex);
    if (identifier == petscVector) file.reject("it holds a PETSc vector, not a matrix");
  }
  // ABINIT's first record is a version of 6 or 8 characters and two integers.
  for (const bool bigEndian : {false, true})
    if (const Index length = decodeInteger(head.data(), 4, bigEndian); length == 14 || length == 16)
      return openAbinit(std::move(file), bigEndian);

  if (startsWith("PK")) file.reject("it is a zip or .npz archive; save each array by itself with numpy.save()");
  if (startsWith("\x1f\x8b")) file.reject("it is compressed; unpack it with gunzip");
  if (file.size < 8) file.reject("the file is truncated");
  file.reject("unknown format; it is neither a PETSc binary matrix, nor ABINIT's BSR or BSC, nor a NumPy .npy file");
}

} // namespace

std::unique_ptr<ArrayFile> openArray(const std::string &path, Shape shape, std::optional<bool> petscComplex)
{
  auto array = openByContent(File(path), shape, petscComplex);
  if (shape == Shape::Square && array->rows != array->cols)
    array->file.reject(format("the matrix is %.0f x %.0f, not square", double(array->rows), double(array->cols)));
  return array;
}

} // namespace chasebse::program
