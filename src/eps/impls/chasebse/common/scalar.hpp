#pragma once

#include <petscsys.h>

#include <complex>

namespace chasebse {

using Complex = std::complex<double>;

inline PetscScalar toScalar(Complex value) // a real build drops the imaginary part
{
#if defined(PETSC_USE_COMPLEX)
  return {PetscReal(value.real()), PetscReal(value.imag())};
#else
  return PetscReal(value.real());
#endif
}

} // namespace chasebse
