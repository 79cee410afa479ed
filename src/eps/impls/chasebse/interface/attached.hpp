// A C++ object that hangs on an EPS under the name T::key. eps->data would not do: under the name krylovschur it is not
// ours.
#pragma once

#include "common/versions.hpp"

#include <new>

namespace chasebse {

// Null if there is none.
template <class T> T *attached(EPS eps)
{
  PetscObject container = nullptr;
  void *object = nullptr;
  (void)PetscObjectQuery(PetscObject(eps), T::key, &container);
  if (container) (void)PetscContainerGetPointer(reinterpret_cast<PetscContainer>(container), &object);
  return static_cast<T *>(object);
}

template <class T> PetscErrorCode attach(EPS eps)
{
  PetscContainer container = nullptr;

  PetscFunctionBegin;
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscObjectCompose(PetscObject(eps), T::key, PetscObject(container)));
  PetscCall(PetscContainerSetPointer(container, new (std::nothrow) T));
  PetscCall(PetscContainerDestroy(&container));
  PetscCheck(attached<T>(eps), PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of host memory");
  PetscFunctionReturn(PETSC_SUCCESS);
}

template <class T> PetscErrorCode detach(EPS eps)
{
  delete attached<T>(eps);
  return PetscObjectCompose(PetscObject(eps), T::key, nullptr);
}

} // namespace chasebse
