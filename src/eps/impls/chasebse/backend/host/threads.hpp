// Our loops and oneDNN run on OpenMP's threads. An OpenBLAS with a pool of its own would fight those for the
// cores, as both pools spin while they wait. So we hold it to one thread and share out its products ourselves.
#pragma once

#include "backend/team.hpp"

namespace chasebse {

// How many ranks may run on the cores of this one, those outside the team included. Collective.
int ranksSharingCores(const Team &team);

// While this lives, the ranks that share cores divide them, unless the application has chosen a number of threads.
class ThreadShare {
public:
  explicit ThreadShare(int sharers);
  ThreadShare(const ThreadShare &) = delete;
  ThreadShare &operator=(const ThreadShare &) = delete;
  ~ThreadShare();

  int before = 1, threads = 1;

private:
  int blasBefore = 0;
};

class SerialBlas {
public:
  explicit SerialBlas(bool wanted = true);
  SerialBlas(const SerialBlas &) = delete;
  SerialBlas &operator=(const SerialBlas &) = delete;
  ~SerialBlas();

  // Calls function(first, count) on parts of [0, size) side by side, or once if the BLAS is left to itself.
  template <class Function> void share(Index size, Function &&function) const
  {
    const Index parts = size >= 8 * threads ? threads : 1;
#pragma omp parallel for if (parts > 1)
    for (Index part = 0; part < parts; part++)
      function(size * part / parts, size * (part + 1) / parts - size * part / parts);
  }

private:
  int before = 0;
  Index threads = 1;
};

} // namespace chasebse
