// Work for a device that waits until the ranks have agreed that none of them has failed.
//
// A collective operation on a device hangs if a rank never starts it, and asking the others before each one would cost
// more than the operation. But the host needs none of them until it reads a result. So they wait here, with all work
// behind them, and one Team::agree() releases them all.
#pragma once

#include "backend/team.hpp"

#include <deque>
#include <exception>
#include <functional>

namespace chasebse {

class Backlog {
public:
  using Work = std::function<void()>;

  Backlog() = default;
  Backlog(const Backlog &) = delete;
  Backlog &operator=(const Backlog &) = delete;
  ~Backlog();

  // From now on the team's agreements release it. All its ranks must add the same collective operations.
  void serve(const Team &ranks);
  static Backlog *of(const Team &ranks); // null if nothing waits for them

  // The work runs at once if nothing waits. It must hold its numbers by value, and no Block that owns memory.
  template <class Function> void add(Function &&work)
  {
    if (stretches.empty()) work();
    else stretches.back().emplace_back(std::forward<Function>(work));
  }
  void addCollective(Work work) { stretches.push_back({std::move(work)}); }

  // Returns when nothing waits. Throws what another rank has thrown, or what released work has.
  void clear();
  // The same for the solve under way, before memory that was lent to it is handed back. An error is kept for later.
  static void clearQuietly() noexcept;

  // For the team.
  Index collectives() const { return length(stretches); }
  void release(Index count) noexcept;
  void drop() noexcept { stretches.clear(); }
  std::optional<Error> unreported; // the other ranks have left with it

private:
  std::deque<std::vector<Work>> stretches; // each begins with a collective operation
  std::optional<Team> team;
  Backlog *outer = nullptr; // of a solve whose application has started this one
  std::exception_ptr failure;
};

} // namespace chasebse
