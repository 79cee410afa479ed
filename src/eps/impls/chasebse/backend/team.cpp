#include "backend/team.hpp"

#include "backend/backlog.hpp"

#include <array>

namespace chasebse {

Team::Team(MPI_Comm comm) : comm(comm)
{
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &size);
}

void Team::agree() const
{
  if (const auto error = share(std::nullopt)) throw Error(*error);
}

void Team::catchUp() const
{
  if (const auto error = share(std::nullopt, false)) throw Error(*error);
}

// The error of the lowest rank that has one. Each round releases the operations that all ranks have in their backlogs.
// A rank leaves when it has none left, or, if it has come for a meeting, when all have.
std::optional<Error> Team::share(const std::optional<Error> &mine, bool meeting) const
{
  Backlog *backlog = Backlog::of(*this);
  if (backlog && backlog->unreported) {
    backlog->drop();
    return std::exchange(backlog->unreported, std::nullopt);
  }
  for (;;) {
    const Index waiting = backlog ? backlog->collectives() : 0;
    if (!meeting && waiting == 0) return std::nullopt;
    Index least = mine ? rank - size : 2 * waiting + meeting;
    if (size > 1) {
      collectives++;
      MPI_Allreduce(MPI_IN_PLACE, &least, 1, MPI_INT64_T, MPI_MIN, comm);
    }
    if (least < 0) {
      if (backlog) backlog->drop();
      return errorOf(int(least + size), mine);
    }
    if (backlog) backlog->release(least / 2);
    if (least % 2) return std::nullopt;
  }
}

Error Team::errorOf(int first, const std::optional<Error> &mine) const
{
  struct {
    PetscErrorCode code;
    bool foreign;
    std::array<char, 1024> sentence;
  } message{};
  if (mine) {
    message.code = mine->code;
    message.foreign = mine->foreign;
    std::snprintf(message.sentence.data(), message.sentence.size(), "%s", mine->what());
  }
  MPI_Bcast(&message, int(sizeof message), MPI_BYTE, first, comm);
  Error error(message.code, message.sentence.data());
  error.shared = true;
  error.foreign = message.foreign;
  return error;
}

Numbers Team::reduce(Numbers numbers, MPI_Op op) const
{
  if (size == 1) return numbers;
  const int count = narrow<int>(length(numbers), "MPI");
  agree();
  collectives++;
  checkMpi(MPI_Allreduce(MPI_IN_PLACE, numbers.data(), count, MPI_DOUBLE, op, comm));
  return numbers;
}

int Team::ranksOnNode() const
{
  MPI_Comm node = MPI_COMM_NULL;
  int count = 1;
  if (size == 1) return count;
  agree();
  collectives++;
  checkMpi(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  MPI_Comm_size(node, &count);
  MPI_Comm_free(&node);
  return count;
}

Indices Team::collect(Index mine) const
{
  Indices everyones(size);
  agree();
  collectives += size > 1;
  checkMpi(MPI_Allgather(&mine, 1, MPI_INT64_T, everyones.data(), 1, MPI_INT64_T, comm));
  return everyones;
}

} // namespace chasebse
