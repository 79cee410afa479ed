// The ranks of a solve, and how they fail together.
#pragma once

#include "backend/block.hpp"

#include <optional>

namespace chasebse {

inline void checkMpi(int status)
{
  if (status != MPI_SUCCESS) throw Error(PETSC_ERR_MPI, format("MPI failed with status %d", status));
}

// Any rank may throw at any time. It then meets the others in their next agree(), which is why that
// call precedes every collective operation, and all of them leave with the same Error.
class Team {
public:
  explicit Team(MPI_Comm comm);

  void agree() const;

  // Runs the work and returns the error that ended it, the same on every rank.
  template <class Work> std::optional<Error> attempt(Work &&work) const
  {
    try {
      work();
      return share(std::nullopt);
    } catch (const Error &error) {
      return error.shared ? error : share(error);
    } catch (const std::bad_alloc &) {
      return share(Error(PETSC_ERR_MEM, "Out of host memory; use more ranks or ask for fewer eigenpairs"));
    } catch (const std::exception &exception) {
      return share(Error(PETSC_ERR_PLIB, exception.what()));
    }
  }

  Numbers reduce(Numbers numbers, MPI_Op op = MPI_SUM) const;
  bool all(bool condition) const { return reduce({double(condition)}, MPI_MIN)[0] > 0; }
  Indices collect(Index mine) const; // one from each rank
  int ranksOnNode() const;

  MPI_Comm comm;
  int rank = 0, size = 1;

private:
  std::optional<Error> share(const std::optional<Error> &mine) const;
};

} // namespace chasebse
