// The HDF5 library, as far as reading numbers takes. Each rank opens a file by itself.
#pragma once

#include "formats/array_file.hpp"

namespace chasebse::program {

using Hdf5Id = std::shared_ptr<const std::int64_t>; // an open object of the library

class Dataset {
public:
  void takePairs(); // makes a last axis of 2 the real and imaginary parts, as netCDF has them

  std::vector<Complex> read(Indices start, Indices count) const;
  Numbers reals() const; // all of a small one

  // The entries of the matrix whose lines are made of the first `lineAxes` axes, a piece of a line at a time.
  using LineSink = std::function<void(Index line, Range along, const Complex *values)>;
  void scan(Index lineAxes, Range lines, Range along, const LineSink &sink) const;

  Indices shape; // the slowest axis first
  Encoding encoding;
  bool compressed = false;
  bool complete = false; // Every entry has its place in this file.

private:
  friend class Hdf5File;
  explicit Dataset(File file) : file(std::move(file)) {}

  void read(Indices start, Indices count, std::vector<Complex> &values) const;

  File file;
  Hdf5Id dataset, memoryType;
  bool pairs = false, single = false; // The second is the precision of memoryType.
};

class Hdf5File {
public:
  explicit Hdf5File(File file);

  bool has(const std::string &name) const; // a dataset of this name
  std::vector<std::string> arrays() const; // the datasets of more than one number, in all groups
  Dataset open(const std::string &name) const;
  std::string text(const std::string &name) const; // a short dataset of characters, as netCDF writes it

  // These take the name of a dataset or of a group.
  bool hasAttribute(const std::string &name, const char *attribute) const;
  Index integerAttribute(const std::string &name, const char *attribute) const;

  File file;

private:
  Hdf5Id root;
};

} // namespace chasebse::program
