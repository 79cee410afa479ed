#include "common/log.hpp"

#include "common/versions.hpp"

#include <array>

namespace chasebse {
namespace {

constexpr std::array names{"ChaseCheck",     "ChasePack",  "ChaseStart",    "ChaseBounds", "ChaseFilter",
                           "ChaseCorrect",   "ChaseOrtho", "ChaseRayleigh", "ChaseGuard",  "ChaseMultFast",
                           "ChaseMultExact", "ChaseEigen", "ChaseFactorise"};
std::array<PetscLogEvent, names.size()> events;

} // namespace

PetscErrorCode registerEvents()
{
  PetscFunctionBegin;
  for (size_t i = 0; i < names.size(); i++) PetscCall(PetscLogEventRegister(names[i], EPS_CLASSID, &events[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

Logged::Logged(Event event) : event(event)
{
  (void)PetscLogEventBegin(events[static_cast<size_t>(event)], nullptr, nullptr, nullptr, nullptr);
}

Logged::~Logged() { (void)PetscLogEventEnd(events[static_cast<size_t>(event)], nullptr, nullptr, nullptr, nullptr); }

} // namespace chasebse
