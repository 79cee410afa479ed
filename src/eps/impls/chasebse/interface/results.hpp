// From the solver's basis to what SLEPc hands out.
#pragma once

#include "problem/conversion.hpp"
#include "solver/solver.hpp"

namespace chasebse {

double errorOf(EPS eps, double value, double residual); // by the application's convergence test

double largestError(EPS eps); // of the converged eigenpairs

// The eigenvalues in the order in which SLEPc gets them: the selected, then those of the other leading states.
std::vector<Selected> listOf(const Progress &progress, bool partners);
void tabulateValues(const Progress &progress, const std::vector<Selected> &list, double unit, PetscScalar *values,
                    PetscReal *errors);

// Sets nconv. Some states beyond it are stored too, as the start of the next solve. Returns the number of vectors.
PetscInt storeResults(EPS eps, const Conversion &conversion, const Solver &solver, Index verified);

// Whether the stored pairs pass the application's test on H itself, of which the solver has seen the upper row alone.
bool confirmOnWholeMatrix(EPS eps, const Vectors &vectors);

} // namespace chasebse
