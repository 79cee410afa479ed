#include "given.hpp"

#include "threads.hpp"

namespace chasebse::program {

Given::Given(const Team &team, std::shared_ptr<const ArrayFile> file, Index down, Index across, double factor,
             double scissor, bool hold) :
    array(std::move(file)),
    layout(evenLayout(array->order(), team.size)), top(down * array->order()), left(across * array->order()),
    factor(factor), shift(down != across || array->role == Role::B ? 0
                          : down                                   ? -scissor
                                                                   : scissor)
{
  if (!hold) return;
  const Index m = array->order();
  const Range rows{top + layout[team.rank].first, layout[team.rank].count};
  held = denseMatrix(team, rows.count, m, m);
  const Writing entries(held);
  array->read(rows, {left, m}, [&](Index row, Index col, Complex value) {
    requireScalar(row, col, factor * value);
    entries(row - rows.first, col - left) = toScalar(factor * value);
  });
  for (Index i = 0; i < rows.count; i++) entries(i, rows.first - top + i) += PetscReal(shift);
  array->file.requireUnchanged();
}

void Given::requireScalar(Index row, Index col, Complex entry) const
{
  array->requireFinite(row, col, toComplex(toScalar(entry)));
  if (scalarField == Field::Real && entry.imag() != 0)
    array->file.reject("it holds complex numbers, but this PETSc was built for real ones");
}

void Given::fill(const Tile &tile) const
{
  if (tile.empty()) return;
  if (!held) {
    // A change is the likely cause of any failure.
    try {
      array->fill(tile.shifted(top, left).scaled(factor));
    } catch (const Error &) {
      array->file.requireUnchanged();
      throw;
    }
    const Range diagonal = tile.rows.within(tile.cols);
    for (Index i = diagonal.first; i < diagonal.end(); i++) tile(i, i) += tile.realFactor * shift;
    return array->file.requireUnchanged();
  }
  PetscInt first = 0;
  check(MatGetOwnershipRange(held, &first, nullptr));
  const Reading entries(held);
  for (Index col = tile.cols.first; col < tile.cols.end(); col++)
    tile.transposed().setRow(col, tile.rows,
                             [&](Index i) { return toComplex(entries(tile.rows.first - first + i, col)); });
}

Tile Given::checked(std::vector<Complex> &room, Range rows, Range cols) const
{
  constexpr Index entriesAtATime = 1 << 14; // far more than it costs to hand a thread its work
  const Tile tile = Tile::within(room, rows, cols, byRows());
  fill(tile);
  const std::vector<Range> pieces = piecesOf({0, rows.count * cols.count}, entriesAtATime);
  inThreads(length(pieces), [&](Index which) {
    const Range piece = pieces[which];
    constexpr double most = PETSC_MAX_REAL, mostImaginary = scalarField == Field::Real ? 0 : most;
    for (Index at = piece.first; at < piece.end(); at++)
      if (!(std::abs(room[at].real()) <= most && std::abs(room[at].imag()) <= mostImaginary))
        requireScalar(top + rows.first + at / tile.down % rows.count, left + cols.first + at / tile.across % cols.count,
                      room[at]);
  });
  return tile;
}

} // namespace chasebse::program
