#include "problem/vectors.hpp"

namespace chasebse {
namespace {

// The vector itself, or those that a VECNEST is made of.
std::vector<Vec> partsOf(Vec vector)
{
  PetscBool nest = PETSC_FALSE;
  PetscInt count = 0;
  Vec *parts = nullptr;
  check(PetscObjectTypeCompare(PetscObject(vector), VECNEST, &nest));
  if (!nest) return {vector};
  check(VecNestGetSubVecs(vector, &count, &parts));
  std::vector<Vec> all;
  for (PetscInt i = 0; i < count; i++)
    for (Vec part : partsOf(parts[i])) all.push_back(part);
  return all;
}

} // namespace

Vectors::Vectors(const Machine &machine, const Form &form) :
    backend(*machine.backend), network(*machine.network), team(network.team), form(form)
{
  PetscBool nest = PETSC_FALSE;
  PetscInt rows = 0;
  check(PetscObjectTypeCompare(PetscObject(form.H), MATNEST, &nest));
  check(MatGetLocalSize(form.H, &rows, nullptr));
  stacked = layoutOf(team.collect(rows));
  if (nest && form.hasHalves()) {
    std::array<IS, 2> nested{}, columns{};
    check(MatNestGetISs(form.H, nested.data(), columns.data()));
    for (size_t half = 0; half < 2; half++) {
      PetscInt cols = 0;
      check(ISGetLocalSize(nested[half], &rows));
      check(ISGetLocalSize(columns[half], &cols));
      if (rows != cols) throw Error(PETSC_ERR_ARG_SIZ, "The local sizes of the blocks' rows and columns do not match");
      halves[half] = layoutOf(team.collect(rows));
    }
    order = RowOrder(team, stacked, nested, columns);
  } else
    for (const Range held : stacked)
      for (const Index half : {0, 1}) {
        const Range part = held.within({half * form.order, form.order});
        halves[half].push_back({std::min(part.first - half * form.order, form.order), part.count});
      }
  setSigns(signsOfHalves());
}

Block Vectors::half(const Block &V, Index which) const
{
  return V.rowRange(which * scalarReals * halves[0][team.rank].count, scalarReals * halves[which][team.rank].count);
}

void Vectors::setSigns(Numbers signs)
{
  const Range mine = stacked[team.rank];
  allSigns = std::move(signs);
  mySigns = backend.fromHost(
      tabulate(scalarReals * mine.count, [&](Index i) { return allSigns[mine.first + i / scalarReals]; }));
}

void Vectors::flip(const Block &V) const { backend.combine(V, {{1, V, Map(mySigns)}}); }

Numbers Vectors::signsOfHalves() const
{
  Numbers all;
  for (int rank = 0; rank < team.size; rank++)
    for (const Index which : {0, 1}) all.insert(all.end(), halves[which][rank].count, which ? -1 : 1);
  return all;
}

Loan Vectors::borrow(BV basis, Index count, Access access) const
{
  team.agree();
  return chasebse::borrow(backend, basis, count, access);
}

Block Vectors::read(const Loan &columns) const
{
  const Block V = block(columns.block.cols);
  columns.read(backend, V);
  return order.toHalves(backend, network, V);
}

// The parts of a VECNEST are the halves already.
Block Vectors::read(const std::vector<Vec> &columns) const
{
  const Block V = block(length(columns));
  std::vector<Vec> parts;
  for (Vec column : columns)
    for (Vec part : partsOf(column)) parts.push_back(part);
  concatenate(backend, parts, V);
  return parts.size() > columns.size() ? V : order.toHalves(backend, network, V);
}

void Vectors::write(const Block &V, const Loan &columns) const
{
  columns.write(backend, order.fromHalves(backend, network, V));
}

OwnedVec Vectors::toVec(const Block &column) const
{
  OwnedVec vector;
  team.agree();
  check(MatCreateVecs(form.H, vector.put(), nullptr));
  const std::vector<Vec> parts = partsOf(vector);
  const Block V = parts.size() > 1 ? column : order.fromHalves(backend, network, column);
  Index first = 0;
  for (Vec part : parts) {
    const Loan loan = chasebse::borrow(backend, part, Access::Write);
    loan.write(backend, V.rowRange(first, loan.block.rows));
    first += loan.block.rows;
  }
  return vector;
}

Quarters denseQuarters(const Vectors &vectors, Index rows)
{
  const Form &form = vectors.form;
  const auto matrixOf = [&](Index at) { return form.nested ? form.nested[at / 2][at % 2] : form.H; };
  const Index count = form.hasHalves() ? 2 * rows : 1;
  bool dense = true;
  for (Index at = 0; at < count; at++)
    dense = dense && matrixOf(at) && LocalRows::offered(vectors.backend, matrixOf(at));
  Quarters quarters;
  if (!vectors.team.all(dense)) return quarters;

  const LocalRows whole = form.nested ? LocalRows() : LocalRows(vectors.backend, form.H);
  const Index upper = vectors.halves[0][vectors.team.rank].count;
  const std::array<Range, 2> halves{{{0, upper}, {upper, whole.rows.count - upper}}};
  const std::array<Range, 2> columns{{{0, form.order}, {form.order, vectors.size() - form.order}}};
  for (Index at = 0; at < count; at++)
    quarters[at / 2][at % 2] =
        form.nested ? LocalRows(vectors.backend, matrixOf(at)) : whole.part(halves[at / 2], columns[at % 2]);
  return quarters;
}

} // namespace chasebse
