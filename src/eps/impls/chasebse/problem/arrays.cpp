#include "problem/arrays.hpp"

#include "backend/backlog.hpp"
#include "common/versions.hpp"

#include <cstring>

namespace chasebse {
namespace {

template <class Restore> Block lent(const PetscScalar *array, Index rows, Index cols, Index ld, Restore restore)
{
  Block block = Block::view(reinterpret_cast<const PetscReal *>(array), scalarReals * rows, cols, scalarReals * ld);
  block.storage = {block.data, [restore](void *data) {
                     Backlog::clearQuietly();
                     (void)restore(static_cast<PetscScalar *>(data));
                   }};
  return block;
}

Loan lend(Vec vector, Access access, bool device)
{
  PetscInt rows = 0;
  PetscMemType where = PETSC_MEMTYPE_HOST;
  check(VecGetLocalSize(vector, &rows));

  Block block;
  if (access == Access::Read) {
    const PetscScalar *array = nullptr;
    check(device ? VecGetArrayReadAndMemType(vector, &array, &where) : VecGetArrayRead(vector, &array));
    block = lent(array, rows, 1, rows, [=](const PetscScalar *array) {
      return device ? VecRestoreArrayReadAndMemType(vector, &array) : VecRestoreArrayRead(vector, &array);
    });
  } else {
    PetscScalar *array = nullptr;
    check(device ? VecGetArrayWriteAndMemType(vector, &array, &where) : VecGetArrayWrite(vector, &array));
    block = lent(array, rows, 1, rows, [=](PetscScalar *array) {
      return device ? VecRestoreArrayWriteAndMemType(vector, &array) : VecRestoreArrayWrite(vector, &array);
    });
  }
  // A nest has host vectors unless all four of its blocks are on the device.
  return {block, !device || PetscMemTypeDevice(where)};
}

Block lendOnHost(BV basis, Index rows, Index count, Index ld, Access access)
{
  if (access == Access::Read) {
    const PetscScalar *array = nullptr;
    check(BVGetArrayRead(basis, &array));
    return lent(array, rows, count, ld, [=](const PetscScalar *array) { return BVRestoreArrayRead(basis, &array); });
  }
  PetscScalar *array = nullptr;
  check(BVGetArray(basis, &array));
  return lent(array, rows, count, ld, [=](PetscScalar *array) { return BVRestoreArray(basis, &array); });
}

// Only as a matrix does a BV give away its numbers on a device.
Loan lendInPlace(BV basis, Index rows, Index count, Index ld, Access access)
{
  Mat dense = nullptr;
  PetscMemType where = PETSC_MEMTYPE_HOST;
  check(BVSetActiveColumns(basis, 0, PetscInt(count)));
  check(BVGetMat(basis, &dense));
  const std::shared_ptr<_p_Mat> matrix(dense, [=](Mat dense) { (void)BVRestoreMat(basis, &dense); });

  Block block;
  if (access == Access::Read) {
    const PetscScalar *array = nullptr;
    check(MatDenseGetArrayReadAndMemType(dense, &array, &where));
    block = lent(array, rows, count, ld,
                 [matrix](const PetscScalar *array) { return MatDenseRestoreArrayReadAndMemType(&*matrix, &array); });
  } else {
    PetscScalar *array = nullptr;
    check(MatDenseGetArrayWriteAndMemType(dense, &array, &where));
    block = lent(array, rows, count, ld,
                 [matrix](PetscScalar *array) { return MatDenseRestoreArrayWriteAndMemType(&*matrix, &array); });
  }
  return {block, bool(PetscMemTypeDevice(where))};
}

} // namespace

bool onCudaDevice(Mat matrix)
{
  VecType type = nullptr;
  check(MatGetVecType(matrix, &type));
  return type && std::strstr(type, "cuda");
}

bool denseFor(const Backend &backend, Mat matrix)
{
  PetscBool dense = PETSC_FALSE;
  check(PetscObjectBaseTypeCompareAny(PetscObject(matrix), &dense, MATSEQDENSE, MATMPIDENSE, ""));
  if (!dense || !backend.traits.onDevice) return dense;
  const PetscScalar *array = nullptr;
  PetscMemType where = PETSC_MEMTYPE_HOST;
  check(MatDenseGetArrayReadAndMemType(matrix, &array, &where));
  check(MatDenseRestoreArrayReadAndMemType(matrix, &array));
  return PetscMemTypeDevice(where);
}

void Loan::read(Backend &backend, const Block &ours) const
{
  near ? backend.copy(block, ours) : backend.upload(block, ours);
}

void Loan::write(Backend &backend, const Block &ours) const
{
  near ? backend.copy(ours, block) : backend.download(ours, block);
  backend.synchronise(); // the application may use MPI or another stream
}

Loan borrow(const Backend &backend, Vec vector, Access access) { return lend(vector, access, backend.traits.onDevice); }

Loan borrow(const Backend &backend, BV basis, Index count, Access access)
{
  PetscInt rows = 0, ld = 0;
  PetscBool inOnePiece = PETSC_FALSE;
  check(BVGetSizes(basis, &rows, nullptr, nullptr));
  check(BVGetLeadingDimension(basis, &ld));
  check(PetscObjectTypeCompareAny(PetscObject(basis), &inOnePiece, BVMAT, BVSVEC, ""));
  if (backend.traits.onDevice && inOnePiece && count > 0) return lendInPlace(basis, rows, count, ld, access);
  return {lendOnHost(basis, rows, count, ld, access), !backend.traits.onDevice};
}

Block borrow(const Backend &backend, Mat dense)
{
  const bool device = backend.traits.onDevice;
  const PetscScalar *array = nullptr;
  PetscInt rows = 0, cols = 0, ld = 0;
  PetscMemType where = PETSC_MEMTYPE_HOST;
  check(MatGetLocalSize(dense, &rows, nullptr));
  check(MatGetSize(dense, nullptr, &cols));
  check(MatDenseGetLDA(dense, &ld));
  check(device ? MatDenseGetArrayReadAndMemType(dense, &array, &where) : MatDenseGetArrayRead(dense, &array));
  return lent(array, rows, cols, ld, [=](const PetscScalar *array) {
    return device ? MatDenseRestoreArrayReadAndMemType(dense, &array) : MatDenseRestoreArrayRead(dense, &array);
  });
}

void transfer(Backend &backend, Vec vector, Access access, const Block &ours)
{
  const Loan loan = borrow(backend, vector, access);
  access == Access::Read ? loan.read(backend, ours) : loan.write(backend, ours);
}

void concatenate(Backend &backend, const std::vector<Vec> &vectors, const Block &ours)
{
  const Block all = ours.reshaped(ours.size(), 1);
  Index filled = 0;
  auto next = vectors.begin();
  for (; next != vectors.end(); ++next) {
    const Loan loan = borrow(backend, *next, Access::Read);
    if (!loan.near) break;
    backend.copy(loan.block, all.rowRange(filled, loan.block.rows));
    filled += loan.block.rows;
  }
  if (next == vectors.end()) return;

  std::vector<PetscReal> rest;
  rest.reserve(all.rows - filled);
  for (; next != vectors.end(); ++next) {
    const Block host = lend(*next, Access::Read, false).block;
    rest.insert(rest.end(), host.column<PetscReal>(), host.column<PetscReal>() + host.rows);
  }
  backend.upload(Block::view(rest.data(), length(rest), 1, length(rest)), all.rowRange(filled, length(rest)));
}

} // namespace chasebse
