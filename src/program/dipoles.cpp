#include "dipoles.hpp"

#include "formats/dense_file.hpp"

#include <cmath>

namespace chasebse::program {
namespace {

struct Axes {
  Index directions;
  bool directionsFirst;
  Indices transitions;
};

// The ways to read a shape as up to three directions for each transition.
std::vector<Axes> meaningsOf(const Indices &shape, const ArrayFile &matrix)
{
  const Index order = matrix.order();
  std::vector<Axes> meanings{{shape.front(), true, {shape.begin() + 1, shape.end()}},
                             {shape.back(), false, {shape.begin(), shape.end() - 1}}};
  // An axis of 3 is more likely the directions of too few transitions, unless the matrix has it too.
  if (std::min(shape.front(), shape.back()) > 3 ||
      (shape.size() == 2 && matrix.axes == Indices{shape[0], shape[1], shape[0], shape[1]}))
    meanings.push_back({1, true, shape});
  const auto misfits = [&](const Axes &axes) { return axes.directions > 3 || product(axes.transitions) != order; };
  meanings.erase(std::remove_if(meanings.begin(), meanings.end(), misfits), meanings.end());
  return meanings;
}

std::vector<Complex> along(const Numbers &direction, const Dipoles::Columns &components)
{
  const double norm = std::hypot(direction[0], direction[1], direction[2]);
  std::vector<Complex> sum(components[0].size());
  for (size_t k = 0; k < components.size(); k++)
    for (size_t i = 0; i < sum.size(); i++) sum[i] += direction[k] / norm * components[k][i];
  return sum;
}

} // namespace

Dipoles::Dipoles(const Request &request, const ArrayFile &array, const ArrayFile &matrix, Range rows) :
    spinDegeneracy(request.spinDegeneracy.value_or(array.spinDegeneracy.value_or(1)))
{
  const Index order = matrix.order();
  const Indices shape = array.axes.empty() ? Indices{array.rows, array.cols} : array.axes;
  std::vector<Axes> meanings = meaningsOf(shape, matrix);
  if (meanings.empty())
    array.file.reject(format("the sizes do not match: the dipoles have the shape %s, but there are %.0f transitions",
                             tuple(shape).c_str(), double(order)));
  const auto unlike = [&](const Axes &axes) { return numberedUnlike(matrix, axes.transitions); };
  if (std::all_of(meanings.begin(), meanings.end(), unlike))
    requireSameTransitions(matrix, array, meanings[0].transitions);
  meanings.erase(std::remove_if(meanings.begin(), meanings.end(), unlike), meanings.end());
  const Axes &axes = meanings[0];
  if (meanings.size() > 1 && axes.directions > 1 && order > 1)
    doubt = format("%s: in the shape %s the directions could come first or last; they are taken to come first",
                   array.file.name.c_str(), tuple(shape).c_str());

  directions.assign(axes.directions, std::vector<Complex>(rows.count));
  const auto place = [&](Index row, Index col, Complex value) {
    array.requireFinite(row, col, value);
    if (request.range && scalarField == Field::Real && value.imag() != 0)
      array.file.reject("it holds complex numbers, which -range cannot take in this PETSc for real ones");
    const Index index = row * array.cols + col;
    const Index direction = axes.directionsFirst ? index / order : index % axes.directions,
                transition = axes.directionsFirst ? index % order : index / axes.directions;
    if (contains(rows, transition)) directions[direction][transition - rows.first] = value;
  };
  array.read(shape.size() <= 2 && array.rows == order && order > 3 ? rows : Range{0, array.rows}, {0, array.cols},
             place);

  components = directions;
  if (request.direction.empty()) return;
  if (axes.directions != 3) throw Error(PETSC_ERR_ARG_INCOMP, "-direction needs dipoles with three directions");
  directions = {along(request.direction, directions)};
}

} // namespace chasebse::program
