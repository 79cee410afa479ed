// What PETSc and nvcc's launch code need of the CUDA runtime, beyond what the back end does.
#include "backend/cuda/device.hpp"
#include "cuda/double/double.hpp"

#include <cstring>
#include <map>

using namespace cuda_double;

namespace {

// The libraries register their kernels before this one's variables are initialised.
std::map<const void *, const char *> &kernelNames()
{
  static std::map<const void *, const char *> names;
  return names;
}

cudaLaunchConfig_t pushed;

cudaError_t andWait(cudaError_t status) { return status ? status : cudaStreamSynchronize(stream()); }

const bool started = [] {
  stream() = nullptr;                        // unless options say otherwise, PETSc works on the default one
  return settings.pageableCopiesWait = true; // CUDA does not promise it, but PETSc's vectors rely on it
}();

} // namespace

extern "C" {

[[noreturn]] void cudaDoubleLacks(const char *call) { refuse(call, "the double cannot stand in for this function"); }

// NOLINTBEGIN(bugprone-reserved-identifier): nvcc calls them by these names
void **__cudaRegisterFatBinary(void *) { return reinterpret_cast<void **>(&pushed); }
void __cudaRegisterFatBinaryEnd(void **) {}
void __cudaUnregisterFatBinary(void **) {}
void __cudaRegisterVar() {}
void __cudaRegisterFunction(void **, const char *stub, char *, const char *name) { kernelNames()[stub] = name; }

unsigned __cudaPushCallConfiguration(dim3 blocks, dim3 threads, size_t shared, cudaStream_t on)
{
  pushed = {blocks, threads, shared, on, nullptr, 0};
  return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3 *blocks, dim3 *threads, size_t *shared, cudaStream_t *on)
{
  *blocks = pushed.gridDim;
  *threads = pushed.blockDim;
  *shared = pushed.dynamicSmemBytes;
  *on = pushed.stream;
  return cudaSuccess;
}

cudaError_t __cudaGetKernel(const void **kernel, const void *stub)
{
  *kernel = stub;
  return cudaSuccess;
}

cudaError_t __cudaLaunchKernel(const void *kernel, dim3 blocks, dim3 threads, void **args, size_t shared,
                               cudaStream_t on)
{
  return cudaLaunchKernel(kernel, blocks, threads, args, shared, on);
}
// NOLINTEND(bugprone-reserved-identifier)
}

cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t *config, const void *func, void **args)
{
  static std::map<const void *, StandIn> known;
  require(kernelNames().count(func), "launch", "the kernel was never registered");
  StandIn &function = known[func];
  if (!function) function = standInFor(demangled(kernelNames()[func]));
  function(*config, args);
  return cudaSuccess;
}

cudaError_t cudaLaunchKernel(const void *func, dim3 gridDim, dim3 blockDim, void **args, size_t sharedMem,
                             cudaStream_t stream)
{
  const cudaLaunchConfig_t shape{gridDim, blockDim, sharedMem, stream, nullptr, 0};
  return cudaLaunchKernelExC(&shape, func, args);
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes *attr, const void *)
{
  *attr = {};
  attr->ptxVersion = attr->binaryVersion = 80; // for later ones Thrust wraps its pointers
  attr->maxThreadsPerBlock = 1024;
  return cudaSuccess;
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int *numBlocks, const void *, int, size_t,
                                                                   unsigned int)
{
  *numBlocks = 1;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int *count)
{
  *count = 1;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp *prop, int)
{
  *prop = {};
  std::strcpy(prop->name, "the test double"); // NOLINT(*.strcpy)
  prop->major = settings.generation;
  prop->totalGlobalMem = settings.capacity;
  prop->maxThreadsPerBlock = 1024;
  prop->warpSize = 32;
  prop->multiProcessorCount = 1;
  prop->maxThreadsPerMultiProcessor = 1024;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) { return device == 0 ? cudaSuccess : cudaErrorInvalidDevice; }
cudaError_t cudaSetDeviceFlags(unsigned int) { return cudaSuccess; }
cudaError_t cudaDeviceSynchronize() { return andWait(cudaSuccess); }
cudaError_t cudaPeekAtLastError() { return cudaSuccess; }
const char *cudaGetErrorName(cudaError_t error) { return cudaGetErrorString(error); }

cudaError_t cudaDeviceGetMemPool(cudaMemPool_t *memPool, int)
{
  *memPool = nullptr;
  return cudaSuccess;
}

cudaError_t cudaMemPoolSetAttribute(cudaMemPool_t, cudaMemPoolAttr, void *) { return cudaSuccess; }

cudaError_t cudaStreamQuery(cudaStream_t stream) { return cudaStreamSynchronize(stream); }

cudaError_t cudaEventCreate(cudaEvent_t *event) { return cudaEventCreateWithFlags(event, cudaEventDefault); }
cudaError_t cudaEventSynchronize(cudaEvent_t) { return andWait(cudaSuccess); }

cudaError_t cudaEventElapsedTime(float *ms, cudaEvent_t, cudaEvent_t)
{
  *ms = 0;
  return cudaSuccess;
}

cudaError_t cudaMallocAsync(void **devPtr, size_t size, cudaStream_t) { return cudaMalloc(devPtr, size); }
cudaError_t cudaFreeAsync(void *devPtr, cudaStream_t) { return cudaFree(devPtr); }
cudaError_t cudaHostAlloc(void **pHost, size_t size, unsigned int) { return cudaMallocHost(pHost, size); }

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes *attributes, const void *ptr)
{
  *attributes = {};
  attributes->type = onDevice(ptr)   ? cudaMemoryTypeDevice
                     : isPinned(ptr) ? cudaMemoryTypeHost
                                     : cudaMemoryTypeUnregistered;
  return cudaSuccess;
}

cudaError_t cudaMemcpy(void *dst, const void *src, size_t count, cudaMemcpyKind kind)
{
  return andWait(cudaMemcpyAsync(dst, src, count, kind, stream()));
}

cudaError_t cudaMemcpy2D(void *dst, size_t dpitch, const void *src, size_t spitch, size_t width, size_t height,
                         cudaMemcpyKind kind)
{
  return andWait(cudaMemcpy2DAsync(dst, dpitch, src, spitch, width, height, kind, stream()));
}

cudaError_t cudaMemset(void *devPtr, int value, size_t count)
{
  return cudaMemsetAsync(devPtr, value, count, stream());
}

cudaError_t cudaMemset2DAsync(void *devPtr, size_t pitch, int value, size_t width, size_t height, cudaStream_t stream)
{
  for (size_t line = 0; line < height; line++)
    cudaMemsetAsync(static_cast<char *>(devPtr) + line * pitch, value, width, stream);
  return cudaSuccess;
}

cudaError_t cudaMemset2D(void *devPtr, size_t pitch, int value, size_t width, size_t height)
{
  return cudaMemset2DAsync(devPtr, pitch, value, width, height, stream());
}

// The back end's own host code is here only for the sake of its kernels.
chasebse::Device chasebse::petscDevice() { refuse("petscDevice", "it is the library's job"); }
void chasebse::assertOnDevice(const Block &) {}
