// The approximate matrix that the application has given to STSetPreconditionerMat(). It changes the speed and never the
// answer, so one that cannot serve is left out, and -eps_view says why.
#pragma once

#include "operator/operator.hpp"
#include "problem/conversion.hpp"
#include "solver/solver.hpp"

#include <slepceps.h>

namespace chasebse {

class Approximation {
public:
  // `theirs` are the vectors of the true matrix. `fits` says that the memory budget has room for a second solve.
  Approximation(EPS eps, const Machine &machine, Space &space, const Vectors &theirs, const Operator::Wishes &wishes,
                bool fits);

  // There is none if the matrix cannot serve.
  Operator *op() { return parts && refusal.empty() ? &parts->op : nullptr; }
  // Solves the application's problem roughly for the approximate matrix, and has the states board the next call of the
  // true one. The settings are in the unit of op(). There are no states if that fails or does not suit them.
  Initial start(Settings settings, Source &exact);
  void refuse(std::string reason) { refusal = std::move(reason); }
  // Returns a line for -eps_view, or nothing if there is no such matrix.
  std::string account(const Operator &exact) const;

private:
  struct Parts {
    Parts(Mat matrix, EPSProblemType type, const Machine &machine, Space &space, const Vectors &theirs,
          const Operator::Wishes &wishes);

    Form form;
    Vectors vectors;
    Conversion conversion;
    std::unique_ptr<Source> source;
    Operator op;
  };

  template <class Work> void attempt(Work &&work);

  Space &space;
  std::optional<Parts> parts;
  std::string refusal;
};

} // namespace chasebse
