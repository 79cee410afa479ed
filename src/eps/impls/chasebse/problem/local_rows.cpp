#include "problem/local_rows.hpp"

#include "common/owned.hpp"
#include "problem/arrays.hpp"

namespace chasebse {
namespace {

constexpr const char *functionKey = "MatChaseBSEEntries_C", *contextKey = "MatChaseBSEEntriesContext";

// An error of the application is raised again on all ranks, so here it is only noted.
PetscErrorCode keepSentence(MPI_Comm, int, const char *, const char *, PetscErrorCode code, PetscErrorType type,
                            const char *sentence, void *kept)
{
  if (type == PETSC_ERROR_INITIAL && sentence) *static_cast<std::string *>(kept) = sentence;
  return code;
}

} // namespace

Supplier Supplier::of(Mat matrix)
{
  Supplier supplier;
  PetscObject container = nullptr;
  check(PetscObjectQueryFunction(PetscObject(matrix), functionKey, &supplier.function));
  check(PetscObjectQuery(PetscObject(matrix), contextKey, &container));
  if (container) check(PetscContainerGetPointer(reinterpret_cast<PetscContainer>(container), &supplier.context));
  return supplier;
}

void Supplier::attachTo(Mat shell) const
{
  Owned<PetscContainer, PetscContainerDestroy> container;
  if (context) {
    check(PetscContainerCreate(PETSC_COMM_SELF, container.put()));
    check(PetscContainerSetPointer(container, context));
  }
  check(PetscObjectCompose(PetscObject(shell), contextKey, PetscObject(PetscContainer(container))));
  check(PetscObjectComposeFunction(PetscObject(shell), functionKey, function));
}

bool LocalRows::offered(const Backend &backend, Mat matrix)
{
  return Supplier::of(matrix).function || denseFor(backend, matrix);
}

LocalRows::LocalRows(Backend &backend, Mat matrix) : backend(&backend), matrix(matrix), supplier(Supplier::of(matrix))
{
  PetscInt first = 0, end = 0, width = 0;
  check(MatGetOwnershipRange(matrix, &first, &end));
  check(MatGetSize(matrix, nullptr, &width));
  rows = {first, end - first};
  cols = {0, width};
  if (!supplier.function) numbers = borrow(backend, matrix);
}

LocalRows LocalRows::part(Range someRows, Range someCols) const
{
  LocalRows result = *this;
  result.rows = {rows.first + someRows.first, someRows.count};
  result.cols = {cols.first + someCols.first, someCols.count};
  result.numbers = supplier.function
                       ? Block()
                       : columns(someCols).rowRange(scalarReals * someRows.first, scalarReals * someRows.count);
  return result;
}

std::vector<Range> LocalRows::panels(Range range) const
{
  const Index width = supplier.function ? backend->traits.panelWidth : range.count;
  std::vector<Range> pieces;
  for (Index first = range.first; first < range.end(); first += width) pieces.push_back(range.within({first, width}));
  return pieces;
}

bool LocalRows::declaredReal() const
{
  PetscBool known[2] = {}, holds[2] = {};
  check(MatIsSymmetricKnown(matrix, &known[0], &holds[0]));
  check(MatIsHermitianKnown(matrix, &known[1], &holds[1]));
  return known[0] && holds[0] && known[1] && holds[1];
}

Block LocalRows::columns(Range range) const
{
  if (!supplier.function) return numbers.columns(range.first, range.count);

  // Fresh pages cost as much as filling them, so the last panel's room is used again once its reader has let go.
  if (numbers.storage.use_count() != 1 || numbers.cols < range.count) numbers = {};
  const Block room = numbers.storage ? numbers : backend->block(scalarReals * rows.count, range.count, scalarType);
  if (range.count <= backend->traits.panelWidth) numbers = room;
  if (rows.count == 0) return room.columns(0, range.count);

  for (const Range panel : panels(range)) {
    const Block target = room.columns(panel.first - range.first, panel.count);
    std::vector<PetscReal> staged(backend->traits.onDevice ? target.size() : 0);
    const Block host = staged.empty() ? target : Block::view(staged.data(), target.rows, target.cols, target.rows);
    fetch(panel, host);
    if (!staged.empty()) backend->upload(host, target);
  }
  return room.columns(0, range.count);
}

void LocalRows::fetch(Range range, const Block &host) const
{
  const Index first = cols.first + range.first;
  std::string sentence;
  check(PetscPushErrorHandler(keepSentence, &sentence));
  const PetscErrorCode code = supplier.function(matrix, PetscInt(rows.first), PetscInt(rows.count), PetscInt(first),
                                                PetscInt(range.count), host.column<PetscScalar>(), supplier.context);
  check(PetscPopErrorHandler());
  if (!code) return;
  throw Error(code, sentence.size() > 1
                        ? sentence
                        : format("The shell has failed to give its entries from row %.0f, column %.0f on, with the "
                                 "error code %d",
                                 double(rows.first), double(first), int(code)));
}

} // namespace chasebse
