// The netCDF library, as far as writing one of Yambo's databases takes. One rank uses a file by itself.
#pragma once

#include "backend/block.hpp"

namespace chasebse::program {

class NetcdfFile {
public:
  enum class Kind { Real, Logical };

  explicit NetcdfFile(const std::string &path);          // opens it for reading
  NetcdfFile(const std::string &path, std::string name); // creates it; messages use the name
  NetcdfFile(const NetcdfFile &) = delete;
  NetcdfFile &operator=(const NetcdfFile &) = delete;
  ~NetcdfFile();

  std::vector<std::string> variables() const;
  bool has(const std::string &variable) const;
  Numbers numbers(const std::string &variable) const;

  // A shape has its slowest axis first. As in Yambo, a dimension is named after its length.
  void define(const std::string &variable, const Indices &shape) const;
  void writeSlice(const std::string &variable, Index at, const Numbers &numbers) const; // along the first axis
  void write(const std::string &variable, const Indices &shape, const Numbers &numbers, Kind kind = Kind::Real) const;
  void writeText(const std::string &variable, std::string text) const;
  void copy(const NetcdfFile &from, const std::string &variable) const;
  void close(); // Only this shows that all was written.

private:
  void require(int status) const;
  int idOf(const std::string &variable) const;
  Indices shapeOf(int variable) const;
  int defineAs(const std::string &variable, const Indices &shape, int type) const;

  std::string name;
  bool writing;
  int id = -1;
};

} // namespace chasebse::program
