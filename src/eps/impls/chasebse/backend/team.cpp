#include "backend/team.hpp"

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

// The error of the lowest rank that has one.
std::optional<Error> Team::share(const std::optional<Error> &mine) const
{
  int first = mine ? rank : size;
  if (size > 1) MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm);
  if (first == size) return std::nullopt;

  struct {
    PetscErrorCode code;
    std::array<char, 1024> sentence;
  } message{};
  if (mine) {
    message.code = mine->code;
    std::snprintf(message.sentence.data(), message.sentence.size(), "%s", mine->what());
  }
  MPI_Bcast(&message, int(sizeof message), MPI_BYTE, first, comm);
  Error error(message.code, message.sentence.data());
  error.shared = true;
  return error;
}

Numbers Team::reduce(Numbers numbers, MPI_Op op) const
{
  if (size == 1) return numbers;
  const int count = narrow<int>(length(numbers), "MPI");
  agree();
  checkMpi(MPI_Allreduce(MPI_IN_PLACE, numbers.data(), count, MPI_DOUBLE, op, comm));
  return numbers;
}

int Team::ranksOnNode() const
{
  MPI_Comm node = MPI_COMM_NULL;
  int count = 1;
  if (size == 1) return count;
  agree();
  checkMpi(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  MPI_Comm_size(node, &count);
  MPI_Comm_free(&node);
  return count;
}

Indices Team::collect(Index mine) const
{
  Indices everyones(size);
  agree();
  checkMpi(MPI_Allgather(&mine, 1, MPI_INT64_T, everyones.data(), 1, MPI_INT64_T, comm));
  return everyones;
}

} // namespace chasebse
