#include "response/lines.hpp"

#include "response/lanczos.hpp"

#include <cmath>

namespace chasebse {

Decomposition::Decomposition(Operator &op, const Block &U, Index dipoles) :
    rest(op.space.backend.duplicate(U, Type::Double)), moment(dipoles, dipoles), op(op), space(op.space)
{
  addParts(moment, realGram(space, U, space.dual(U)));
}

// Only a norm is taken of the result, so the fast product will do.
Block Decomposition::applyMetric(const Block &X) const
{
  if (!space.pencil.folding().squares()) return X;
  const Block MX = space.states(space.count(X), op.fastType());
  op.applyFast(space.backend.duplicate(X, MX.type), MX);
  return space.backend.duplicate(MX, Type::Double);
}

// For eigenvectors Z and any coefficients C, the resolvent of U is that of U' = U - Z C plus lines with the weights
// C^T D, where D holds the overlaps of Z with U + U'.
void Decomposition::takeOut(const Block &Z, double residualLimit)
{
  Backend &backend = space.backend;
  const Index count = space.count(Z);
  const Block MZ = space.states(count);
  op.applyExact(Z, MZ);
  const Block metricZ = space.pencil.folding().squares() ? MZ : Z, R = space.dual(MZ);
  const Numbers squares = space.dots(metricZ, Z), quotients = space.dots(metricZ, R);
  const Numbers energies = tabulate(count, [&](Index j) { return squares[j] > 0 ? quotients[j] / squares[j] : 0; });
  backend.combine(R, {{1, R}, {tabulate(count, [&](Index j) { return -energies[j]; }), Z}});
  const Numbers misses = space.dots(R, applyMetric(R));

  // A partner comes with its state. Whatever has no positive energy is left for Lanczos to judge.
  const bool bothSigns = space.pencil.signsOfStates().size() == 2;
  Indices good;
  Numbers goodEnergies, factors;
  for (Index j = 0; j < count; j++) {
    const double miss = std::sqrt(std::abs(misses[j] / squares[j]));
    if (!(miss <= residualLimit && (bothSigns ? std::abs(energies[j]) : energies[j]) > residualLimit)) continue;
    good.push_back(j);
    goodEnergies.push_back(energies[j]);
    factors.push_back(std::sqrt(double(space.width) / squares[j])); // Each column gets the norm 1.
    residual = std::max(residual, miss);
  }
  if (good.empty()) return;

  const Block X = space.gather(Z, good, Type::Double), metricX = space.gather(metricZ, good, Type::Double);
  for (const Block &block : {X, metricX}) backend.combine(block, {{factors, block}});
  const Block C = space.gram(metricX, rest);
  space.combination(-1, X, C, 1, rest);
  const Block D = space.gram(metricX, rest), own = space.withoutPartners(C);
  backend.combine(D, {{1, D}, {1, C}});
  addLines(goodEnergies, 1, own, D);
  if (space.width == 1) return;
  backend.combine(C, {{1, C}, {-1, own}});
  addLines(goodEnergies, -1, C, D);
}

void Decomposition::addLines(const Numbers &energies, double sign, const Block &C, const Block &D)
{
  const Numbers c = space.backend.toHost(C), d = space.backend.toHost(D);
  const Index states = space.count(rest), each = C.rows / length(energies);
  for (Index j = 0; j < length(energies); j++) {
    Small<double> weight(states, states);
    for (Index a = 0; a < states; a++)
      for (Index b = 0; b < states; b++)
        for (Index column = 0; column < space.width; column++)
          for (Index row = j * each; row < (j + 1) * each; row++) {
            const double half =
                c[row + C.rows * (a * space.width + column)] * d[row + C.rows * (b * space.width + column)] / 2;
            weight(a, b) += half;
            weight(b, a) += half;
          }
    lines.push_back({sign * energies[j], Small<double>(moment.rows, moment.cols)});
    addParts(lines.back().weight, weight);
  }
}

} // namespace chasebse
