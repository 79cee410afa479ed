// The inner layers on a test problem, with ways to look at their blocks.
#pragma once

#include "backend/cuda/cuda.hpp"
#include "backend/host/host.hpp"
#include "problem/sources.hpp"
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
      application(blocks, layout), form(application.H, layout.form == Form::Hermitian ? EPS_HEP : bseProblem),
      space(machine, form.order, form.paired(), 1), vectors(space, form), source(makeSource(space, form, vectors)),
      op(space, *source, {precision, 0, 1})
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

  // A U + B conj(U), in the operator's unit.
  Matrix naiveProduct(const Matrix &U) const
  {
    const Blocks &blocks = application.blocks;
    Matrix Y(U.rows, U.cols);
    for (long j = 0; j < U.cols; j++)
      for (long k = 0; k < U.rows; k++)
        for (long i = 0; i < U.rows; i++)
          Y(i, j) +=
              (blocks.A(i, k) * U(k, j) + (space.paired ? blocks.B(i, k) * std::conj(U(k, j)) : 0)) / op.survey.unit;
    return Y;
  }

  Basis basisOf(const Block &states) const
  {
    Basis basis;
    basis.append(space, states);
    return basis;
  }

  Application application;
  chasebse::Form form;
  chasebse::Machine machine = machineUnderTest();
  chasebse::Space space;
  chasebse::Vectors vectors;
  std::unique_ptr<chasebse::Source> source;
  chasebse::Operator op;
};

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
