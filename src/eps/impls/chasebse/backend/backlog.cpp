#include "backend/backlog.hpp"

namespace chasebse {
namespace {

Backlog *innermost = nullptr;

} // namespace

Backlog::~Backlog()
{
  for (Backlog **link = &innermost; *link; link = &(*link)->outer)
    if (*link == this) {
      *link = outer;
      break;
    }
}

void Backlog::serve(const Team &ranks)
{
  team = ranks;
  outer = std::exchange(innermost, this);
}

Backlog *Backlog::of(const Team &ranks)
{
  for (Backlog *backlog = innermost; backlog; backlog = backlog->outer)
    if (backlog->team && backlog->team->comm == ranks.comm && (backlog->collectives() > 0 || backlog->unreported))
      return backlog;
  return nullptr;
}

void Backlog::clear()
{
  if (team) team->catchUp();
  if (failure) std::rethrow_exception(std::exchange(failure, nullptr));
}

// An exception on its way will drop the backlog.
void Backlog::clearQuietly() noexcept
{
  if (!innermost || !innermost->team || std::uncaught_exceptions() > 0) return;
  try {
    innermost->team->catchUp();
  } catch (const Error &error) {
    innermost->unreported = error;
  }
}

// The other ranks count on these operations now, so a failure is kept for later.
void Backlog::release(Index count) noexcept
{
  for (; count > 0; count--, stretches.pop_front())
    for (const Work &work : stretches.front()) try {
        work();
      } catch (...) {
        if (!failure) failure = std::current_exception();
      }
}

} // namespace chasebse
