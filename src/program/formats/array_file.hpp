// A matrix in a file of any format. Opening one reads and checks the header alone.
#pragma once

#include "formats/file.hpp"
#include "operator/layout.hpp"

#include <functional>
#include <optional>

namespace chasebse::program {

enum class Symmetry { Hermitian, Symmetric }; // for formats that store one triangle

class ArrayFile {
public:
  using Sink = std::function<void(Index row, Index col, Complex value)>;

  explicit ArrayFile(File file) : file(std::move(file)) {}
  ArrayFile(const ArrayFile &) = delete;
  ArrayFile &operator=(const ArrayFile &) = delete;
  virtual ~ArrayFile() = default;

  // Passes on the entries in these rows and columns; zeros may be left out.
  virtual void read(Range rowRange, Range colRange, Symmetry symmetry, const Sink &sink) const = 0;

  File file;
  std::string format; // for people
  Encoding encoding;
  Index rows = 0, cols = 0;
  Indices transitions;    // (i, a), where the file has these axes
  bool guessed = false;   // the numbers do not tell the encoding
  bool inHartree = false; // the format fixes the unit
};

enum class Shape {
  Square, // n x n, or (i, a, j, b) with rows (i, a) and columns (j, b)
  Dipoles // n, n x 3, 3 x n or (3, i, a)
};

// Tells the format by the content. A PETSc file does not say whether scalars of 8 bytes are real or complex.
std::unique_ptr<ArrayFile> openArray(const std::string &path, Shape shape, std::optional<bool> petscComplex = {});

std::unique_ptr<ArrayFile> openNpy(File file, Shape shape);
std::unique_ptr<ArrayFile> openPetsc(File file, int integerBytes, std::optional<bool> complex);
std::unique_ptr<ArrayFile> openAbinit(File file, bool bigEndian);

} // namespace chasebse::program
