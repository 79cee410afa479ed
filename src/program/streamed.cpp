#include "streamed.hpp"

#include "threads.hpp"

#include <slepcchasebse.h>

namespace chasebse::program {

Streamed::Streamed(const Comparison &comparison, Keep keep, double negligible) : mirror(comparison.mirror), keep(keep)
{
  constexpr Index mostRows = 16 * Patch::side; // Patches below each other are read together, in up to 4 MB.
  const double each = negligible / std::ceil(double(mirror.X->array->order()) / Patch::side);
  std::vector<Patch> all = comparison.patches;
  std::sort(all.begin(), all.end(), [](const Patch &a, const Patch &b) {
    return std::pair(a.cols.first, a.rows.first) < std::pair(b.cols.first, b.rows.first);
  });
  for (const Patch &patch : all) {
    if (patch.difference <= each) continue;
    Patch *last = patches.empty() ? nullptr : &patches.back();
    if (last && last->cols == patch.cols && last->rows.end() == patch.rows.first && last->rows.count < mostRows)
      last->rows.count += patch.rows.count;
    else patches.push_back(patch);
  }
}

OwnedMat Streamed::shell(const Team &team)
{
  OwnedMat matrix;
  const auto order = narrow<PetscInt>(mirror.X->array->order(), "PETSc");
  const auto rows = PetscInt(mirror.X->layout[team.rank].count);
  team.agree();
  check(MatCreateShell(team.comm, rows, rows, order, order, nullptr, matrix.put()));
  check(MatChaseBSESetEntries(matrix, give, this));
  return matrix;
}

PetscErrorCode Streamed::give(Mat, PetscInt top, PetscInt rows, PetscInt left, PetscInt cols, PetscScalar *entries,
                              void *streamed)
{
  Streamed &self = *static_cast<Streamed *>(streamed);

  PetscFunctionBegin;
  const auto error = Team(PETSC_COMM_SELF).attempt([&] {
    if (sizeof(PetscScalar) == sizeof(Complex))
      return self.fill({{top, rows}, {left, cols}, reinterpret_cast<Complex *>(entries), 1, rows});
    const Tile wide = Tile::within(self.wideRoom, {top, rows}, {left, cols}, false);
    self.fill(wide);
    inThreads(cols, [&](Index j) {
      std::transform(wide.data + j * rows, wide.data + (j + 1) * rows, entries + j * rows, toScalar);
    });
  });
  PetscCheck(!error, PETSC_COMM_SELF, error->code, "%s", error->what());
  PetscFunctionReturn(PETSC_SUCCESS);
}

void Streamed::read(const Tile &tile, bool images) const
{
  if (images) mirror.Y->fill(tile.transposed().scaled(mirror.sign, mirror.conjugated));
  else mirror.X->fill(tile);
}

// The solver asks for columns. In a file that is stored by rows their images lie together, so those are read instead.
// Only the patches are read across the lines.
void Streamed::fill(const Tile &tile)
{
  const bool images = mirror.X->byRows();
  read(tile, images);
  for (const Patch &patch : patches) {
    const Tile first = tile.part(patch.rows, patch.cols);
    if (first.empty()) continue;
    const Tile second = Tile::within(patchRoom, first.rows, first.cols, false);
    read(second, !images);
    const Tile &entry = images ? second : first, &image = images ? first : second;
    inThreads(first.cols.count, [&](Index j) {
      for (Index row = first.rows.first, col = first.cols.first + j; row < first.rows.end(); row++)
        first(row, col) = merged(keep, row, col, entry(row, col), image(row, col));
    });
  }
}

} // namespace chasebse::program
