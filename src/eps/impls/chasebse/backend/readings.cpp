#include "backend/readings.hpp"

namespace chasebse {

void Readings::addDots(Numbers &result, const Block &X, const Block &Y)
{
  backend.dotsInto(X, Y, waiting.emplace_back(&result, backend.block(X.cols, 1)).second);
}

void Readings::take()
{
  Index count = 0;
  for (const auto &[result, sums] : waiting) count += sums.rows;
  const Block all = backend.block(count, 1);
  count = 0;
  for (const auto &[result, sums] : waiting)
    backend.copy(sums, all.rowRange(std::exchange(count, count + sums.rows), sums.rows));
  network.sum(all);

  const Numbers numbers = backend.toHost(all);
  auto next = numbers.begin();
  for (const auto &[result, sums] : waiting) {
    result->insert(result->end(), next, next + sums.rows);
    next += sums.rows;
  }
  waiting.clear();
}

} // namespace chasebse
