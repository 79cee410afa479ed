#include "backend/backend.hpp"

#include <algorithm>

namespace chasebse {

struct Backend::Release {
  Backend *backend;
  Index bytes;

  void operator()(void *memory) const
  {
    backend->release(memory);
    backend->held -= bytes;
  }
};

bool Backend::withinStorage(const Block &X)
{
  const auto *owner = std::get_deleter<Release>(X.storage);
  if (!owner || X.empty()) return true;
  const Index offset = static_cast<std::byte *>(X.data) - static_cast<std::byte *>(X.storage.get());
  return offset >= 0 && offset + sizeOf(X.type) * (X.ld * (X.cols - 1) + X.rows) <= owner->bytes;
}

bool Backend::makeRoom(Index bytes)
{
  while (double(bytes) > unspentBytes())
    if (!reclaim || !reclaim()) return false;
  return true;
}

std::shared_ptr<void> Backend::allocate(Index bytes)
{
  if (bytes == 0) return nullptr;
  if (!makeRoom(bytes))
    throw Error(PETSC_ERR_MEM,
                format("Out of %s memory: a rank needs at least %.1f MB for chasebse, and its budget is %.1f MB; raise "
                       "-eps_chasebse_memory_budget, use more ranks or ask for fewer eigenpairs",
                       traits.onDevice ? "device" : "host", 1e-6 * double(held + bytes), 1e-6 * budget));
  void *memory = acquire(bytes);
  while (!memory && reclaim && reclaim()) memory = acquire(bytes);
  if (!memory)
    throw Error(PETSC_ERR_MEM, format("Out of %s memory: a rank that holds %.0f MB for chasebse cannot get %.0f MB "
                                      "more; use more ranks or ask for fewer eigenpairs",
                                      traits.onDevice ? "device" : "host", 1e-6 * double(held), 1e-6 * double(bytes)));
  peak = std::max(peak, held += bytes);
  return {memory, Release{this, bytes}};
}

bool Backend::hasRoom(Index bytes)
{
  void *memory = acquire(bytes + 1);
  if (memory) release(memory);
  return memory;
}

Block Backend::block(Index rows, Index cols, Type type)
{
  auto storage = allocate(rows * cols * sizeOf(type));
  return {storage.get(), rows, cols, std::max<Index>(rows, 1), type, storage};
}

Block Backend::zeros(Index rows, Index cols, Type type)
{
  Block Y = block(rows, cols, type);
  fill(Y, 0);
  return Y;
}

Block Backend::duplicate(const Block &X, Type type)
{
  Block Y = block(X.rows, X.cols, type);
  copy(X, Y);
  return Y;
}

Block Backend::fromHost(const Numbers &column)
{
  Block Y = block(length(column), 1);
  upload(Block::view(column), Y);
  return Y;
}

Numbers Backend::toHost(const Block &X)
{
  Numbers numbers(X.size());
  download(inType(X, Type::Double), Block::view(numbers).reshaped(X.rows, X.cols));
  return numbers;
}

Numbers Backend::choleskyPivots(Field field, const Block &L)
{
  return cholesky(field, L) ? toHost(L.diagonal(field)) : Numbers();
}

} // namespace chasebse
