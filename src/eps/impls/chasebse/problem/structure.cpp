#include "problem/structure.hpp"

#include "common/log.hpp"
#include "operator/survey.hpp"

#include <cmath>
#include <numeric>

namespace chasebse {

// The states [u 0] and [0 q] are the vectors [x; conj(x)] and [x; -conj(x)]. A BSE matrix turns each kind
// into the other, so whatever stays of the first kind is a departure.
double checkLowerRow(Space &space, const Vectors &vectors)
{
  const Logged logged(Event::Check);
  const Block Z = space.randomStates(2);
  space.backend.fill(Z.columns(1, 2), 0);
  const Block HZ = vectors.toStates(vectors.multiplyByH(vectors.fromStates(Z)));
  const Numbers squares = space.columnDots(HZ, HZ);
  requireFinite(squares);
  const double all = std::accumulate(squares.begin(), squares.end(), 0.0);
  const double departure = all > 0 ? std::sqrt((squares[0] + squares[3]) / all) : 0;
  if (departure > structureTolerance)
    throw Error(PETSC_ERR_ARG_WRONG,
                format("The matrix lacks the BSE structure [A B; -conj(B) -conj(A)] with A Hermitian and B symmetric: "
                       "its lower row departs from that by %.1e of its norm; use -eps_type krylovschur",
                       departure));
  return departure;
}

} // namespace chasebse
