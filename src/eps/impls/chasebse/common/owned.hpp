#pragma once

#include <slepcbv.h>

#include <utility>

namespace chasebse {

// Holds one reference to a PETSc object.
template <class Object, PetscErrorCode (*destroy)(Object *)> class Owned {
public:
  Owned() = default;
  Owned(Owned &&other) noexcept : object(std::exchange(other.object, nullptr)) {}
  Owned &operator=(Owned &&other) noexcept
  {
    std::swap(object, other.object);
    return *this;
  }
  ~Owned() { (void)destroy(&object); }

  operator Object() const { return object; }
  Object *put() // for a function that creates the object
  {
    (void)destroy(&object);
    return &object;
  }

private:
  Object object = nullptr;
};

using OwnedVec = Owned<Vec, VecDestroy>;
using OwnedMat = Owned<Mat, MatDestroy>;
using OwnedBV = Owned<BV, BVDestroy>;

} // namespace chasebse
