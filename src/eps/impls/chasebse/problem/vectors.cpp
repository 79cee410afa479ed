#include "problem/vectors.hpp"

namespace chasebse {

Vectors::Vectors(const Space &space, const Form &form) : space(space), form(form)
{
  PetscBool nest = PETSC_FALSE;
  PetscInt rows = 0;
  check(PetscObjectTypeCompare(PetscObject(form.H), MATNEST, &nest));
  if (nest && form.paired()) {
    std::array<IS, 2> columns{};
    check(MatNestGetISs(form.H, nested.data(), columns.data()));
    for (size_t half = 0; half < 2; half++) {
      PetscInt cols = 0;
      check(ISGetLocalSize(nested[half], &rows));
      check(ISGetLocalSize(columns[half], &cols));
      if (rows != cols) throw Error(PETSC_ERR_ARG_SIZ, "The local sizes of the blocks' rows and columns do not match");
      layouts[half] = layoutOf(space.team.collect(rows));
    }
    return;
  }
  check(MatGetLocalSize(form.H, &rows, nullptr));
  for (const Range held : layoutOf(space.team.collect(rows)))
    for (const Index half : {0, 1}) {
      const Range part = held.within({half * form.order, form.order});
      layouts[half].push_back({std::min(part.first - half * form.order, form.order), part.count});
    }
}

void Vectors::visitHalves(Vec vector, Access access, const Halves &local, Index j) const
{
  if (!nested[0]) return transfer(space.backend, vector, access, {local[0].columns(j, 1), local[1].columns(j, 1)});
  for (const Index half : {0, 1}) {
    Vec part = nullptr;
    space.team.agree();
    check(VecGetSubVector(vector, nested[half], &part));
    transfer(space.backend, part, access, {local[half].columns(j, 1)});
    space.team.agree();
    check(VecRestoreSubVector(vector, nested[half], &part));
  }
}

Halves Vectors::read(Index count, const Column &column) const
{
  Halves local, result;
  for (Index half = 0; half < space.width; half++)
    local[half] = space.backend.block(scalarReals * layouts[half][space.team.rank].count, count, scalarType);
  for (Index j = 0; j < count; j++) column(j, [&](Vec vector) { visitHalves(vector, Access::Read, local, j); });

  RowMover mover(space.backend, space.network);
  for (Index half = 0; half < space.width; half++) {
    result[half] = space.scalars(count);
    mover.add(local[half], layouts[half], result[half], space.layout);
  }
  mover.run();
  return result;
}

void Vectors::write(const Halves &halves, const Column &column) const
{
  Halves local;
  RowMover mover(space.backend, space.network);
  for (Index half = 0; half < space.width; half++) {
    local[half] = space.backend.block(scalarReals * layouts[half][space.team.rank].count, halves[0].cols, scalarType);
    mover.add(halves[half], space.layout, local[half], layouts[half]);
  }
  mover.run();
  for (Index j = 0; j < halves[0].cols; j++)
    column(j, [&](Vec vector) { visitHalves(vector, Access::Write, local, j); });
}

Halves Vectors::multiplyByH(const Halves &halves) const
{
  const Index count = halves[0].cols;
  std::vector<OwnedVec> products(count);
  OwnedVec in;
  space.team.agree();
  check(MatCreateVecs(form.H, in.put(), nullptr));
  write(halves, [&](Index j, const Vectors::Visitor &fill) {
    fill(in);
    space.team.agree();
    check(MatCreateVecs(form.H, nullptr, products[j].put()));
    check(MatMult(form.H, in, products[j]));
  });
  return read(count, [&](Index j, const Vectors::Visitor &take) { take(products[j]); });
}

Halves Vectors::fromStates(const Block &Z, double lower) const
{
  if (!space.paired) return {space.toScalars(Z), {}};
  Backend &backend = space.backend;
  const Block u = Z.everyOther(0), q = Z.everyOther(1);
  const Block x = backend.block(Z.rows, u.cols), y = backend.block(Z.rows, u.cols);
  if (form.kind == Form::Kind::Reduced) { // [x; y] = sqrt(2) [u; -Jq]
    backend.combine(x, {{M_SQRT2, u}});
    backend.combine(y, {{-M_SQRT2, q, Op::J}});
  } else {
    backend.combine(x, {{1, u}, {1, q, Op::J}});
    backend.combine(y, {{lower, x, Op::Conjugate}});
    backend.combine(x, {{1, u}, {-1, q, Op::J}});
  }
  return {space.toScalars(x), space.toScalars(y)};
}

Block Vectors::toStates(const Halves &halves) const
{
  if (!space.paired) return space.fromScalars(halves[0]);
  Backend &backend = space.backend;
  const Block x = space.fromScalars(halves[0]), y = space.fromScalars(halves[1]);
  Block Z = space.states(x.cols);
  const Block u = Z.everyOther(0), q = Z.everyOther(1);
  if (form.kind == Form::Kind::Reduced) {
    backend.combine(u, {{M_SQRT1_2, x}});
    backend.combine(q, {{M_SQRT1_2, y, Op::J}});
  } else {
    backend.combine(u, {{0.5, x}, {0.5, y, Op::Conjugate}});
    backend.combine(q, {{1, x, Op::J}, {-1, u, Op::J}});
  }
  return Z;
}

} // namespace chasebse
