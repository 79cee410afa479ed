// From the solver's basis to what SLEPc hands out.
#pragma once

#include "context.hpp"
#include "problem/vectors.hpp"
#include "solver/solver.hpp"

namespace chasebse {

double errorOf(EPS eps, double value, double residual); // by the application's convergence test

// The Ritz values and errors as SLEPc stores them: one entry for each pair, or one for each sign.
void tabulateValues(const Form &form, const Solver &solver, double unit, PetscScalar *values, PetscReal *errors);

// Sets nconv. The states beyond it are stored too, as the start of the next solve.
void storeResults(EPS eps, const Form &form, const Vectors &vectors, const Operator &op, const Solver &solver);

// The solver has seen the upper row of H alone. Where the lower one departs from it by more than double
// rounding, this keeps only the pairs that pass the test on H itself.
void confirmOnWholeMatrix(EPS eps, Mat H, double departure);

Report reportOn(EPS eps, const Form &form, const Operator &op, const Solver &solver); // report.cpp

} // namespace chasebse
