// The events that -log_view shows.
#pragma once

#include <petscsys.h>

namespace chasebse {

enum class Event {
  Check,
  Pack,
  Start,
  Bounds,
  Filter,
  Correct,
  Orthonormalise,
  RayleighRitz,
  Guard,
  Fast,
  Exact,
  Eigen,
  Factorise
};

PetscErrorCode registerEvents();

// Logs its own lifetime.
class Logged {
public:
  explicit Logged(Event event);
  Logged(const Logged &) = delete;
  Logged &operator=(const Logged &) = delete;
  ~Logged();

private:
  Event event;
};

} // namespace chasebse
