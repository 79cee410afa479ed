#include "solver/ledger.hpp"

namespace chasebse {

double Ledger::spent(const Prices &prices) const
{
  const Operator::Columns &now = op.columns;
  double columns = (now.fast - settled.fast) * prices.product + (now.exact - settled.exact) * prices.exactProduct;
  if (now.solved > settled.solved) columns += (now.solved - settled.solved) * prices.solve;
  double sum = charged + columns / double(op.space.width) + innerProducts * prices.inner;
  sum += double(op.source.calls - settledCalls) * prices.call;
  for (const Index states : projections) sum += prices.projection(states);
  return sum;
}

void Ledger::settle(const Prices &prices)
{
  charged = spent(prices);
  settled = op.columns;
  settledCalls = op.source.calls;
  innerProducts = 0;
  projections.clear();
}

} // namespace chasebse
