// From the solver's basis to what SLEPc hands out.
#pragma once

#include "context.hpp"
#include "problem/conversion.hpp"
#include "solver/solver.hpp"

namespace chasebse {

// Lends column first + stride j of the basis.
Vectors::Column columnsOf(BV basis, Index first, Index stride);

double errorOf(EPS eps, double value, double residual); // by the application's convergence test

// The first Ritz values and errors as SLEPc stores them: one entry for each state, or one for each sign.
void tabulateValues(const Progress &progress, Index perState, double unit, Index count, PetscScalar *values, PetscReal *errors);

// Sets nconv. The extra states beyond it are stored too, as the start of the next solve.
void storeResults(EPS eps, const Conversion &conversion, const Solver &solver, Index verified);

// Whether the stored pairs pass the application's test on H itself, of which the solver has seen the upper row alone.
bool confirmOnWholeMatrix(EPS eps, Mat H);

Report reportOn(EPS eps, const Form &form, const Solver &solver); // report.cpp

} // namespace chasebse
