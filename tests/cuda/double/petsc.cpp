// Makes a PETSc without CUDA look as if all its matrices and vectors were on the device. The linker sends
// chasebse's calls here (--wrap); they get a mirror of the host array in the double's memory. Filling the
// mirror is no transfer, since real arrays would be there already.
#include "backend/cuda/device.hpp"
#include "cuda/double/handles.hpp"
#include "support/device.hpp"

#include <cstring>

using namespace cuda_double;

namespace {

PetscScalar *mirror(const PetscScalar *host, size_t count)
{
  void *memory = nullptr;
  const size_t capacity = std::exchange(settings.capacity, size_t(1) << 29U);
  require(cudaMalloc(&memory, count * sizeof *host) == cudaSuccess, "mirror", "the double is full");
  settings.capacity = capacity;
  const Running running;
  if (host && count) std::memcpy(memory, host, count * sizeof *host);
  return static_cast<PetscScalar *>(memory);
}

void toHost(const PetscScalar *device, PetscScalar *host, size_t count)
{
  requireDevice("PETSc", device, count * sizeof *host, sizeof *host);
  const Running running;
  if (count) std::memcpy(host, device, count * sizeof *host);
}

size_t localSize(Vec vector)
{
  PetscInt rows = 0;
  (void)VecGetLocalSize(vector, &rows);
  return rows;
}

size_t localSize(Mat dense)
{
  PetscInt ld = 0, cols = 0;
  (void)MatDenseGetLDA(dense, &ld);
  (void)MatGetSize(dense, nullptr, &cols);
  return size_t(ld) * cols;
}

PetscErrorCode giveBack(const PetscScalar **array)
{
  (void)cudaFree(const_cast<PetscScalar *>(std::exchange(*array, nullptr)));
  return PETSC_SUCCESS;
}

} // namespace

chasebse::Device chasebse::petscDevice()
{
  return {stream(), blasHandle(), solverHandle(), settings.gpuAwareMpi, true};
}

void chasebse::assertOnDevice(const Block &X)
{
  const Index each = sizeOf(X.type);
  requireDevice("kernel", X.data, X.empty() ? 0 : each * (X.ld * (X.cols - 1) + X.rows), each);
  require(Backend::withinStorage(X), "kernel", "an array runs out of its block");
}

void test::setUpDevice() {}
bool test::onDevice() { return true; }
void test::place(Mat *) {}

#pragma GCC visibility push(default) // the linker takes SLEPc's own calls for wrapped ones too, though they are not
extern "C" {

PetscErrorCode __wrap_MatGetVecType(Mat, VecType *type)
{
  *type = VECCUDA;
  return PETSC_SUCCESS;
}

PetscErrorCode __wrap_MatDenseGetArrayReadAndMemType(Mat dense, const PetscScalar **array, PetscMemType *where)
{
  const PetscScalar *host = nullptr;
  MatProductType product = MATPRODUCT_UNSPECIFIED;
  PetscCall(MatProductGetType(dense, &product));
  *where = settings.hostProducts && product == MATPRODUCT_AB ? PETSC_MEMTYPE_HOST : PETSC_MEMTYPE_CUDA;
  if (*where == PETSC_MEMTYPE_HOST) return MatDenseGetArrayRead(dense, array);
  PetscCall(MatDenseGetArrayRead(dense, &host));
  *array = mirror(host, localSize(dense));
  return MatDenseRestoreArrayRead(dense, &host);
}

PetscErrorCode __wrap_MatDenseRestoreArrayReadAndMemType(Mat dense, const PetscScalar **array)
{
  return onDevice(*array) ? giveBack(array) : MatDenseRestoreArrayRead(dense, array);
}

PetscErrorCode __wrap_MatDenseGetArrayWriteAndMemType(Mat dense, PetscScalar **array, PetscMemType *where)
{
  *where = settings.hostVectors ? PETSC_MEMTYPE_HOST : PETSC_MEMTYPE_CUDA;
  if (settings.hostVectors) return MatDenseGetArrayWrite(dense, array);
  *array = mirror(nullptr, localSize(dense));
  return PETSC_SUCCESS;
}

PetscErrorCode __wrap_MatDenseRestoreArrayWriteAndMemType(Mat dense, PetscScalar **array)
{
  PetscScalar *host = nullptr;
  if (settings.hostVectors) return MatDenseRestoreArrayWrite(dense, array);
  PetscCall(MatDenseGetArrayWrite(dense, &host));
  toHost(*array, host, localSize(dense));
  PetscCall(MatDenseRestoreArrayWrite(dense, &host));
  return giveBack(const_cast<const PetscScalar **>(array));
}

PetscErrorCode __wrap_VecGetArrayReadAndMemType(Vec vector, const PetscScalar **array, PetscMemType *where)
{
  const PetscScalar *host = nullptr;
  *where = settings.hostVectors ? PETSC_MEMTYPE_HOST : PETSC_MEMTYPE_CUDA;
  if (settings.hostVectors) return VecGetArrayRead(vector, array);
  PetscCall(VecGetArrayRead(vector, &host));
  *array = mirror(host, localSize(vector));
  return VecRestoreArrayRead(vector, &host);
}

PetscErrorCode __wrap_VecRestoreArrayReadAndMemType(Vec vector, const PetscScalar **array)
{
  return settings.hostVectors ? VecRestoreArrayRead(vector, array) : giveBack(array);
}

PetscErrorCode __wrap_VecGetArrayWriteAndMemType(Vec vector, PetscScalar **array, PetscMemType *where)
{
  *where = settings.hostVectors ? PETSC_MEMTYPE_HOST : PETSC_MEMTYPE_CUDA;
  if (settings.hostVectors) return VecGetArrayWrite(vector, array);
  *array = mirror(nullptr, localSize(vector));
  return PETSC_SUCCESS;
}

PetscErrorCode __wrap_VecRestoreArrayWriteAndMemType(Vec vector, PetscScalar **array)
{
  PetscScalar *host = nullptr;
  if (settings.hostVectors) return VecRestoreArrayWrite(vector, array);
  PetscCall(VecGetArrayWrite(vector, &host));
  toHost(*array, host, localSize(vector));
  PetscCall(VecRestoreArrayWrite(vector, &host));
  return giveBack(const_cast<const PetscScalar **>(array));
}

PetscErrorCode __wrap_MatCreateDenseFromVecType(MPI_Comm comm, VecType, PetscInt m, PetscInt n, PetscInt M, PetscInt N,
                                                PetscInt lda, PetscScalar *data, Mat *dense)
{
  PetscScalar *host = nullptr;
  require(lda == m, "MatCreateDenseFromVecType", "unknown to the double");
  PetscCall(MatCreateDense(comm, m, n, M, N, nullptr, dense));
  PetscCall(MatDenseGetArray(*dense, &host));
  toHost(data, host, size_t(m) * N);
  return MatDenseRestoreArray(*dense, &host);
}
}
#pragma GCC visibility pop
