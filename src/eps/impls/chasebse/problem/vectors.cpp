#include "problem/vectors.hpp"

namespace chasebse {

Vectors::Vectors(const Machine &machine, const Form &form) :
    backend(*machine.backend), network(*machine.network), team(network.team), form(form)
{
  PetscBool nest = PETSC_FALSE;
  PetscInt rows = 0;
  check(PetscObjectTypeCompare(PetscObject(form.H), MATNEST, &nest));
  check(MatGetLocalSize(form.H, &rows, nullptr));
  stacked = layoutOf(team.collect(rows));
  if (nest && form.hasHalves()) {
    std::array<IS, 2> columns{};
    check(MatNestGetISs(form.H, nested.data(), columns.data()));
    for (size_t half = 0; half < 2; half++) {
      PetscInt cols = 0;
      check(ISGetLocalSize(nested[half], &rows));
      check(ISGetLocalSize(columns[half], &cols));
      if (rows != cols) throw Error(PETSC_ERR_ARG_SIZ, "The local sizes of the blocks' rows and columns do not match");
      halves[half] = layoutOf(team.collect(rows));
    }
    return;
  }
  for (const Range held : stacked)
    for (const Index half : {0, 1}) {
      const Range part = held.within({half * form.order, form.order});
      halves[half].push_back({std::min(part.first - half * form.order, form.order), part.count});
    }
}

Block Vectors::half(const Block &V, Index which) const
{
  return V.rowRange(which * scalarReals * halves[0][team.rank].count, scalarReals * halves[which][team.rank].count);
}

void Vectors::flip(const Block &V) const { backend.combine(half(V, 1), {{-1, half(V, 1)}}); }

Numbers Vectors::signs() const
{
  Numbers all;
  for (int rank = 0; rank < team.size; rank++)
    for (const Index which : {0, 1}) all.insert(all.end(), halves[which][rank].count, which ? -1 : 1);
  return all;
}

void Vectors::visit(Vec vector, Access access, const Block &column) const
{
  if (!nested[0]) return transfer(backend, vector, access, column);
  for (const Index which : {0, 1}) {
    Vec part = nullptr;
    team.agree();
    check(VecGetSubVector(vector, nested[which], &part));
    transfer(backend, part, access, half(column, which));
    team.agree();
    check(VecRestoreSubVector(vector, nested[which], &part));
  }
}

Block Vectors::read(Index count, const Column &column) const
{
  Block V = block(count);
  for (Index j = 0; j < count; j++) column(j, [&](Vec vector) { visit(vector, Access::Read, V.columns(j, 1)); });
  return V;
}

void Vectors::write(const Block &V, const Column &column) const
{
  for (Index j = 0; j < V.cols; j++) column(j, [&](Vec vector) { visit(vector, Access::Write, V.columns(j, 1)); });
}

Quarters denseQuarters(const Vectors &vectors, Index rows)
{
  const Form &form = vectors.form;
  const auto matrixOf = [&](Index at) { return form.nested ? form.nested[at / 2][at % 2] : form.H; };
  const Index count = form.hasHalves() ? 2 * rows : 1;
  bool dense = true;
  for (Index at = 0; at < count; at++) dense = dense && matrixOf(at) && denseFor(vectors.backend, matrixOf(at));
  Quarters quarters;
  if (!vectors.team.all(dense)) return quarters;

  const Block whole = form.nested ? Block() : borrow(vectors.backend, form.H);
  for (Index at = 0; at < count; at++)
    quarters[at / 2][at % 2] = form.nested ? borrow(vectors.backend, matrixOf(at))
                                           : vectors.half(whole, at / 2).columns(at % 2 * form.order, form.order);
  return quarters;
}

} // namespace chasebse
