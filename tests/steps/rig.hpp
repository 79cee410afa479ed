// The inner layers on a test problem, with ways to look at their blocks.
#pragma once

#include "backend/cuda/cuda.hpp"
#include "backend/host/host.hpp"
#include "problem/sources.hpp"
#include "problem/structure.hpp"
#include "solver/basis.hpp"
#include "support/application.hpp"
#include "support/device.hpp"

namespace test {

using chasebse::Basis;
using chasebse::Block;
using chasebse::Index;
using chasebse::Numbers;
using chasebse::Precision;
using chasebse::Type;

inline chasebse::Machine machineUnderTest()
{
  const chasebse::Team team(PETSC_COMM_WORLD);
  return onDevice() ? chasebse::cudaMachine(team) : chasebse::hostMachine(team);
}

struct Rig {
  explicit Rig(const Blocks &blocks, Layout layout = {}, Precision precision = Precision::FP32) :
      application(blocks, layout), form(application.H, layout.form == Form::Hermitian ? EPS_HEP
                                                       : layout.form == Form::Pair    ? bseProblem
                                                                                      : EPS_NHEP),
      vectors(machine, form), pencil(chasebse::Structure(vectors, 1).cheapestPencil(tolerance)),
      space(machine, *pencil, 1), conversion(space, vectors), source(makeSource(conversion)),
      op(space, *source, {precision, 0})
  {}

  // All rows of the real columns, read as complex vectors.
  Matrix gather(const Block &X) const
  {
    const Numbers mine = space.backend.toHost(X);
    Matrix all(space.order, X.cols);
    for (Index j = 0; j < X.cols; j++)
      for (Index i = 0; i < X.rows; i++) {
        const Index row = space.firstRow + i;
        all(row / space.realsPerEntry, j) += mine[i + j * X.rows] * (row % space.realsPerEntry ? Complex(0, 1) : 1);
      }
    MPI_Allreduce(MPI_IN_PLACE, all.entries.data(), int(2 * all.entries.size()), MPI_DOUBLE, MPI_SUM, space.team.comm);
    return all;
  }

  // The vectors of H that states stand for.
  Matrix vectorsOf(const Block &Z) const
  {
    const chasebse::Halves halves = pencil->halves(Z);
    if (space.width == 1) return gather(halves[0]);
    const Matrix x = gather(halves[0]), y = gather(halves[1]);
    Matrix V(2 * x.rows, x.cols);
    for (long j = 0; j < V.cols; j++)
      for (long i = 0; i < V.rows; i++) V(i, j) = (i < x.rows ? x : y)(i % x.rows, j);
    return V;
  }

  // H V, in the operator's unit.
  Matrix naiveProduct(const Matrix &V) const
  {
    const Blocks blocks = application.blocks.scaled(1 / op.survey.unit);
    return (application.layout.form == Form::Hermitian ? blocks.A : blocks.whole()) * V;
  }

  Basis basisOf(const Block &states)
  {
    Basis basis(op);
    basis.append(states);
    return basis;
  }

  Application application;
  chasebse::Form form;
  chasebse::Machine machine = machineUnderTest();
  chasebse::Vectors vectors;
  std::unique_ptr<chasebse::Pencil> pencil;
  chasebse::Space space;
  chasebse::Conversion conversion;
  std::unique_ptr<chasebse::Source> source;
  chasebse::Operator op;
};

// One problem for each pencil, of these blocks.
inline std::vector<std::pair<Blocks, Form>> everyPencil(const Blocks &blocks)
{
  std::vector<std::pair<Blocks, Form>> problems{
      {blocks, Form::Pair}, {blocks, Form::Hermitian}, {withoutPairing(blocks), Form::Whole}};
  if (complexBuild) problems.emplace_back(blocks.realPart(), Form::Pair);
  return problems;
}

// The largest difference, relative to the largest entry of the second.
inline double distance(const Matrix &X, const Matrix &Y)
{
  double difference = 0, size = 0;
  for (size_t i = 0; i < Y.entries.size(); i++) {
    const double here = std::abs(X.entries.at(i) - Y.entries[i]);
    difference = std::isnan(here) ? INFINITY : std::max(difference, here);
    size = std::max(size, std::abs(Y.entries[i]));
  }
  return difference / size;
}

} // namespace test
