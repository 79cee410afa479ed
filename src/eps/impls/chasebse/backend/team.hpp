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
  // Releases this rank's Backlog. The others need not call it: they may be in agree(), or get there later.
  void catchUp() const;

  // Runs the work and returns the error that ended it, the same on every rank.
  template <class Work> std::optional<Error> attempt(Work &&work) const
  {
    try {
      catchUp(); // an error drops the backlog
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

  // The collective MPI calls that teams and networks have made in this process, agreements included.
  static inline Index collectives = 0;

private:
  std::optional<Error> share(const std::optional<Error> &mine, bool meeting = true) const;
  Error errorOf(int first, const std::optional<Error> &mine) const;
};

} // namespace chasebse
