// What a solve has spent so far, in the unit of Prices. All work counts, that of the guard and on soft modes too.
#pragma once

#include "operator/operator.hpp"
#include "solver/prices.hpp"

namespace chasebse {

class Ledger {
public:
  // The products that the operator has made so far were needed whatever the method.
  explicit Ledger(const Operator &op) : op(op), settled(op.columns), settledCalls(op.source.calls) {}

  // The operator counts its own products and solves. The other work has to be charged.
  double spent(const Prices &prices) const;
  void charge(double price) { charged += price; }
  void chargeProjection(Index states) { projections.push_back(states); }
  // Runs work in which each product comes with an inner product and an update for each of so many states.
  template <class Work> void withDeflation(Index states, Work &&work)
  {
    const double before = allColumns();
    work();
    innerProducts += 2 * double(states) * (allColumns() - before) / double(op.space.width);
  }
  // Books the work so far at these prices, because they are about to change.
  void settle(const Prices &prices);

private:
  double allColumns() const { return op.columns.fast + op.columns.exact + op.columns.solved; }

  const Operator &op;
  Operator::Columns settled;
  Index settledCalls;
  double charged = 0, innerProducts = 0;
  Indices projections; // Each has so many states.
};

} // namespace chasebse
