#include "problem/arrays.hpp"

#include "common/versions.hpp"

#include <cstring>

namespace chasebse {
namespace {

template <class Restore> Block lent(const PetscScalar *array, Index rows, Index cols, Index ld, Restore restore)
{
  Block block = Block::view(reinterpret_cast<const PetscReal *>(array), scalarReals * rows, cols, scalarReals * ld);
  block.storage = {block.data, [restore](void *data) { (void)restore(static_cast<PetscScalar *>(data)); }};
  return block;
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

void transfer(Backend &backend, Vec vector, Access access, const Block &ours)
{
  const bool device = backend.traits.onDevice;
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
  const bool near = !device || PetscMemTypeDevice(where);
  if (access == Access::Read) near ? backend.copy(block, ours) : backend.upload(block, ours);
  else near ? backend.copy(ours, block) : backend.download(ours, block);
  if (access == Access::Write) backend.synchronise(); // the application may use MPI or another stream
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

} // namespace chasebse
