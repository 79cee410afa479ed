#include "interface/initial_space.hpp"

#include "interface/room.hpp"
#include "problem/vectors.hpp"

#include <slepc/private/epsimpl.h>

namespace chasebse {
namespace {

// SLEPc counts the vectors that it has not yet copied as negative.
std::vector<OwnedVec> takeFromSlepc(PetscInt &count, Vec *&vectors)
{
  std::vector<OwnedVec> taken(std::max<PetscInt>(-count, 0));
  for (size_t j = 0; j < taken.size(); j++) *taken[j].put() = vectors[j];
  if (std::exchange(count, 0) < 0) check(PetscFree(vectors));
  return taken;
}

bool haveRows(const std::vector<OwnedVec> &vectors, PetscInt expected)
{
  return std::all_of(vectors.begin(), vectors.end(), [&](Vec vector) {
    PetscInt rows = 0;
    check(VecGetLocalSize(vector, &rows));
    return rows == expected;
  });
}

} // namespace

void InitialSpace::collect(EPS eps, bool warmStart)
{
  if (eps->nini < 0) {
    std::vector<OwnedVec> vectors = takeFromSlepc(eps->nini, eps->IS);
    given.clear();
    last = {};
    if (!Team(PetscObjectComm(PetscObject(eps))).all(haveRows(vectors, eps->nloc)))
      throw Error(PETSC_ERR_ARG_INCOMP, "The sizes of an initial vector do not match those of the matrix");
    given = std::move(vectors);
  } else if (warmStart && results > 0 && given.empty() && !last) {
    requireRoomForVectors(eps, results);
    check(BVDuplicateResize(eps->V, results, last.put()));
    check(BVSetActiveColumns(eps->V, 0, results));
    check(BVCopy(eps->V, last));
  }
  results = 0;
  takeFromSlepc(eps->ninil, eps->ISL); // the left vectors follow from the right ones
}

Block InitialSpace::take(const Vectors &vectors)
{
  const std::vector<OwnedVec> columns = std::exchange(given, {});
  const OwnedBV basis = std::exchange(last, {});
  if (!basis) return vectors.read(std::vector<Vec>(columns.begin(), columns.end()));
  PetscInt count = 0;
  check(BVGetSizes(basis, nullptr, nullptr, &count));
  return vectors.read(vectors.borrow(basis, count, Access::Read));
}

} // namespace chasebse
