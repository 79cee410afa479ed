#include "netcdf_file.hpp"

#include "draft.hpp"

#include <netcdf.h>

#include <array>
#include <numeric>

namespace chasebse::program {
namespace {

constexpr Index textLength = 100; // Yambo pads its short strings to this with blanks.

Index sizeOf(const Indices &shape) { return std::accumulate(shape.begin(), shape.end(), Index(1), std::multiplies()); }

} // namespace

// netCDF takes a name that looks like a URL for one. An absolute path does not.
NetcdfFile::NetcdfFile(const std::string &path) : name(path), writing(false)
{
  require(nc_open(resolved(path).c_str(), NC_NOWRITE, &id));
}

NetcdfFile::NetcdfFile(const std::string &path, std::string name) : name(std::move(name)), writing(true)
{
  require(nc_create(resolved(path).c_str(), NC_CLOBBER | NC_NETCDF4, &id));
}

NetcdfFile::~NetcdfFile()
{
  if (id >= 0) nc_close(id);
}

void NetcdfFile::close() { require(nc_close(std::exchange(id, -1))); }

void NetcdfFile::require(int status) const
{
  if (status == NC_NOERR) return;
  if (writing) cannotWrite(name, nc_strerror(status));
  throw Error(PETSC_ERR_FILE_READ, format("%s: netCDF cannot read it: %s", name.c_str(), nc_strerror(status)));
}

std::vector<std::string> NetcdfFile::variables() const
{
  int count = 0;
  require(nc_inq_nvars(id, &count));
  std::vector<std::string> names;
  for (int variable = 0; variable < count; variable++) {
    std::array<char, NC_MAX_NAME + 1> text{};
    require(nc_inq_varname(id, variable, text.data()));
    names.emplace_back(text.data());
  }
  return names;
}

bool NetcdfFile::has(const std::string &variable) const
{
  int found = 0;
  return nc_inq_varid(id, variable.c_str(), &found) == NC_NOERR;
}

int NetcdfFile::idOf(const std::string &variable) const
{
  int found = 0;
  if (nc_inq_varid(id, variable.c_str(), &found) != NC_NOERR)
    throw Error(PETSC_ERR_FILE_READ, name + ": it lacks the variable " + variable);
  return found;
}

Indices NetcdfFile::shapeOf(int variable) const
{
  int axes = 0;
  require(nc_inq_varndims(id, variable, &axes));
  std::vector<int> dimensions(axes);
  require(nc_inq_vardimid(id, variable, dimensions.data()));
  Indices shape;
  for (const int dimension : dimensions) {
    size_t count = 0;
    require(nc_inq_dimlen(id, dimension, &count));
    shape.push_back(Index(count));
  }
  return shape;
}

Numbers NetcdfFile::numbers(const std::string &variable) const
{
  Numbers values(sizeOf(shapeOf(idOf(variable))));
  require(nc_get_var_double(id, idOf(variable), values.data()));
  return values;
}

int NetcdfFile::defineAs(const std::string &variable, const Indices &shape, int type) const
{
  std::vector<int> dimensions;
  for (const Index count : shape) {
    const std::string label = format("D_%010lld", static_cast<long long>(count));
    int &dimension = dimensions.emplace_back();
    if (nc_inq_dimid(id, label.c_str(), &dimension) != NC_NOERR)
      require(nc_def_dim(id, label.c_str(), size_t(count), &dimension));
  }
  int defined = 0;
  require(nc_def_var(id, variable.c_str(), type, int(shape.size()), dimensions.data(), &defined));
  require(nc_def_var_fill(id, defined, NC_NOFILL, nullptr));
  return defined;
}

void NetcdfFile::define(const std::string &variable, const Indices &shape) const
{
  defineAs(variable, shape, NC_DOUBLE);
}

void NetcdfFile::writeSlice(const std::string &variable, Index at, const Numbers &numbers) const
{
  const Indices shape = shapeOf(idOf(variable));
  std::vector<size_t> start(shape.size()), count(shape.begin(), shape.end());
  start[0] = size_t(at);
  count[0] = 1;
  require(nc_put_vara_double(id, idOf(variable), start.data(), count.data(), numbers.data()));
}

void NetcdfFile::write(const std::string &variable, const Indices &shape, const Numbers &numbers, Kind kind) const
{
  require(nc_put_var_double(id, defineAs(variable, shape, kind == Kind::Real ? NC_DOUBLE : NC_BYTE), numbers.data()));
}

void NetcdfFile::writeText(const std::string &variable, std::string text) const
{
  text.resize(textLength, ' ');
  require(nc_put_var_text(id, defineAs(variable, {1, textLength}, NC_CHAR), text.data()));
}

void NetcdfFile::copy(const NetcdfFile &from, const std::string &variable) const
{
  const int source = from.idOf(variable);
  const Indices shape = from.shapeOf(source);
  nc_type type = NC_NAT;
  size_t bytesEach = 0;
  from.require(nc_inq_vartype(from.id, source, &type));
  if (type >= NC_STRING) from.require(NC_EBADTYPE); // Such values are no plain bytes, and Yambo writes none.
  from.require(nc_inq_type(from.id, type, nullptr, &bytesEach));
  std::vector<std::byte> bytes(bytesEach * sizeOf(shape));
  from.require(nc_get_var(from.id, source, bytes.data()));
  require(nc_put_var(id, defineAs(variable, shape, type), bytes.data()));
}

} // namespace chasebse::program
