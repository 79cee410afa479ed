#include "backend/host/schur.hpp"

#include "backend/formulas.hpp"
#include "backend/host/lapack.hpp"
#include "backend/host/threads.hpp"

namespace chasebse {

using namespace lapack;

namespace {

void require(Int info)
{
  if (info)
    throw Error(PETSC_ERR_LIB, format("LAPACK has failed on a small eigenproblem, with the status %d", int(info)));
}

} // namespace

Schur::Schur(Index order, Numbers matrix) :
    realParts(order), imaginaryParts(order), order(order), T(std::move(matrix)), Q(order * order)
{
  const SerialBlas serial;
  Numbers work(128 * order);
  Int sorted = 0, info = 0;
  dgees("V", "N", nullptr, order, T.data(), order, sorted, realParts.data(), imaginaryParts.data(), Q.data(), order,
        work.data(), length(work), nullptr, info, 1, 1);
  logFlops(cubes::schur * cubeFlops(Field::Real, order));
  require(info);
}

Numbers Schur::eigenvectors() const
{
  Numbers vectors = Q, work(3 * order);
  Int found = 0, info = 0;
  dtrevc("R", "B", nullptr, order, T.data(), order, nullptr, 1, vectors.data(), order, order, found, work.data(), info,
         1, 1);
  logFlops(cubes::triangularVectors * cubeFlops(Field::Real, order));
  require(info);
  return vectors;
}

Numbers Schur::invariantSubspace(const std::vector<bool> &eigenvalues)
{
  const std::vector<Int> selected(eigenvalues.begin(), eigenvalues.end());
  Numbers work(order);
  double unused = 0;
  Int dimension = 0, integer = 0, info = 0;
  dtrsen("N", "V", selected.data(), order, T.data(), order, Q.data(), order, realParts.data(), imaginaryParts.data(),
         dimension, unused, unused, work.data(), order, &integer, 1, info, 1, 1);
  require(info);
  return part(Q, 0, order * dimension);
}

std::vector<Complex> complexEigen(Index order, std::vector<Complex> &matrix)
{
  std::vector<Complex> values(order), vectors(order * order), work(128 * order);
  Numbers reals(2 * order);
  Int info = 0;
  zgeev("N", "V", order, matrix.data(), order, values.data(), nullptr, 1, vectors.data(), order, work.data(),
        length(work), reals.data(), info, 1, 1);
  logFlops((cubes::schur + cubes::triangularVectors) * cubeFlops(Field::Complex, order));
  require(info);
  matrix = vectors;
  return values;
}

} // namespace chasebse
