#include "operator/source.hpp"

namespace chasebse {

Source::Ticket Source::board(const Block &Z)
{
  Ticket ticket = std::make_shared<Ride>(Ride{Z, {}});
  waiting.push_back(ticket);
  return ticket;
}

Block Source::apply(const Space &space, const Block &Z)
{
  calls++;
  std::vector<Ticket> rides;
  Index count = space.count(Z);
  for (const auto &one : std::exchange(waiting, {}))
    if (const Ticket ride = one.lock()) count += space.count(rides.emplace_back(ride)->Z);
  if (rides.empty()) return product(Z);

  const Ticket own = rides.emplace_back(std::make_shared<Ride>(Ride{Z, {}}));
  const Block all = space.states(count);
  Index first = 0;
  for (const Ticket &ride : rides) {
    space.backend.copy(ride->Z, all.columns(first, ride->Z.cols));
    first += ride->Z.cols;
  }
  const Block products = product(all);
  first = 0;
  for (const Ticket &ride : rides) {
    ride->MZ = products.columns(first, ride->Z.cols);
    first += ride->Z.cols;
  }
  return own->MZ.value();
}

} // namespace chasebse
