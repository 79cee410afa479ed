#include "operator/survey.hpp"

#include "common/log.hpp"

#include <cmath>
#include <numeric>

namespace chasebse {
namespace {

constexpr Index firstProbes = 4;      // So many states give six samples of the asymmetry.
constexpr Index diagonalSamples = 32; // So many real numbers estimate each diagonal entry.
// With so many samples a bound on the error of a product is within ten times that error, at a chance of 1e-12.
constexpr Index boundSamples = 16;
// So many estimate an asymmetry to 9%. Half as many must do where products are dear.
constexpr Index asymmetrySamples = 64;
// An entry is stiff if its row is this many times larger than those of the lowest states. Core states stay below that.
constexpr double stiffness = 1e3;
// What is left of a row without its diagonal entry may be mere rounding of that entry, if it is below this share of it.
constexpr double drownedShare = 3e-5;
// A diagonal that varies by less than this share of the norm says nothing of the low states.
constexpr double flatShare = 1e-6;

double sum(const Numbers &numbers) { return std::accumulate(numbers.begin(), numbers.end(), 0.0); }

double rootMeanSquare(const Numbers &numbers)
{
  double norm = 0;
  for (const double number : numbers) norm = std::hypot(norm, number);
  return norm / std::sqrt(double(numbers.size()));
}

// Residuals whose squares underflow would pass for zero. The zero matrix itself is no problem.
void refuseTinyProducts(const Space &space, const Block &MX)
{
  const Block magnified = space.backend.block(MX.rows, MX.cols);
  space.backend.combine(magnified, {{1e200, MX}});
  if (sum(space.columnDots(magnified, magnified)) > 0)
    throw Error(PETSC_ERR_ARG_OUTOFRANGE, "The norm of the matrix is below 1e-100; give it in another unit");
}

} // namespace

bool Survey::isStiff(Index entry) const { return rowSizes[entry] > stiffness * lowSize; }

Probe::Probe(Space &space, Product product, bool cheap, double mostAsymmetry) :
    space(space), apply(std::move(product)), cheap(cheap)
{
  const Logged logged(Event::Check);
  extend(std::max(firstProbes, cheap ? boundSamples / space.coefficients(1, 0).rows : 0));
  const double squares = sum(space.columnDots(MX, MX)), lengths = sum(space.columnDots(X, X));
  requireFinite({squares});
  if (squares < 1e-200 * lengths) refuseTinyProducts(space, MX);
  if (squares == 0) return;
  scale = std::exp2(std::round(std::log2(squares / lengths) / 2));
  requireSymmetry(std::sqrt(squares / double(space.count(X))), mostAsymmetry);
  if (asymmetry > beyondRounding) takeForAsymmetric();
  else asymmetry = 0;
}

double Probe::distanceTo(const Product &other) const
{
  const Block difference = other(X);
  space.backend.combine(difference, {{1, difference}, {-1, MX}});
  return std::sqrt(sum(space.columnDots(difference, difference)) / sum(space.columnDots(X, X)));
}

void Probe::takeForAsymmetric()
{
  knownAsymmetric = true;
  extend((cheap ? asymmetrySamples : asymmetrySamples / 2) / space.coefficients(1, 0).rows);
}

void Probe::extend(Index count)
{
  const Index before = space.count(X);
  if (count <= before) return;
  const Block more = space.randomStates(count - before), products = apply(more);
  for (const auto &[all, added] : {std::pair{&X, &more}, {&MX, &products}}) {
    const Block old = std::exchange(*all, space.states(count));
    space.backend.copy(old, space.slice(*all, 0, before));
    space.backend.copy(*added, space.slice(*all, before, count - before));
  }
}

// Returns Re x* (M - M*) y for all pairs of the states. For standard normal ones its mean square is |M - M*|_F^2. Each
// lane is taken by itself, so that it shows too if M couples them.
Numbers Probe::skewParts(const Block &Z, const Block &MZ) const
{
  const Index count = space.count(Z), lanes = space.shape.lanes, rows = Z.rows * space.width / lanes;
  const Block C = space.backend.block(count, count);
  Numbers parts;
  for (Index lane = 0; lane < lanes; lane++) {
    const auto ofLane = [&](const Block &Y) { return Y.reshaped(rows, lanes * count).every(lanes, lane); };
    space.backend.multiply(Field::Real, true, 1, ofLane(Z), ofLane(MZ), 0, C);
    const Numbers gram = space.team.reduce(space.backend.toHost(C));
    for (Index j = 0; j < count; j++)
      for (Index i = 0; i < j; i++)
        parts.push_back(std::sqrt(double(lanes)) * (gram[i + j * count] - gram[j + i * count]));
  }
  return parts;
}

// The diagonal blocks of S H make (M + G M G) / 2, and the others (M - G M G) / 2.
void Probe::requireSymmetry(double frobenius, double mostAsymmetry)
{
  const Numbers plain = skewParts(X, MX);
  asymmetry = rootMeanSquare(plain) / frobenius;
  if (asymmetry <= mostAsymmetry) return;

  const Numbers turned = skewParts(X, space.dual(apply(space.dual(X))));
  for (const Index off : {0, 1}) {
    const double share = rootMeanSquare(
        tabulate(length(plain), [&](Index i) { return (plain[i] + (off ? -turned[i] : turned[i])) / 2 / frobenius; }));
    if (share > mostAsymmetry)
      throw Error(PETSC_ERR_ARG_WRONG,
                  format("%s, by about %.1e of the norm of the matrix%s", space.shape.faults[off], share,
                         off ? "" : " (lifetimes on the diagonal do that, and so do inexact products)") +
                      generalSolverAdvice);
  }
}

// For standard normal x, the mean square of Re(x* e) is |e|^2.
Numbers Probe::departures(const Block &Z, const Block &Y) const
{
  const Block C = space.coefficients(space.count(X), space.count(Z));
  space.addLocalGram(1, X, Y, C);
  space.addLocalGram(-1 / scale, MX, Z, C);
  space.network.sum(C);
  Numbers sizes = space.byState(space.backend.dots(C, C));
  for (double &size : sizes) size = std::sqrt(size / double(C.rows));
  return sizes;
}

// Chi-square with s degrees of freedom falls below s t with a chance of at most (t e^(1 - t))^(s / 2), by Chernoff's
// bound. The iteration approaches the t for which that is the given chance from below.
double Probe::marginFor(double chance) const
{
  const auto samples = double(space.coefficients(space.count(X), 0).rows);
  double t = 0;
  for (int step = 0; step < 10; step++) t = std::pow(chance, 2 / samples) * std::exp(t - 1);
  return 1 / std::sqrt(t);
}

Survey Probe::survey(const Numbers &diagonal) const
{
  const Block rest = space.backend.block(X.rows, X.cols);
  space.backend.combine(rest, {{-1 / scale, MX}, {1, X, Map(space.localColumn(diagonal))}});
  const Numbers entries = space.backend.toHost(rest);
  Numbers squares(X.rows);
  for (Index at = 0; at < length(entries); at++) squares[at % X.rows] += entries[at] * entries[at];
  squares = sumOverEntries(space, squares);

  Survey survey{scale};
  survey.asymmetry = asymmetry;
  const double mean = sum(diagonal) / double(space.order);
  double largest = 0, variance = 0, least = std::numeric_limits<double>::infinity();
  Numbers couplings;
  for (Index i = 0; i < space.order; i++) {
    const double size = std::abs(diagonal[i]), coupling = std::sqrt(squares[i] / double(X.cols * space.realsPerEntry));
    if (coupling >= drownedShare * size) couplings.push_back(coupling);
    survey.rowSizes.push_back(size + coupling);
    if (size + coupling > 0) least = std::min(least, size + coupling);
    largest = std::max(largest, size);
    variance += (diagonal[i] - mean) * (diagonal[i] - mean) / double(space.order);
  }
  survey.offDiagonal = couplings.empty() ? 0 : rootMeanSquare(couplings);
  survey.norm = std::max(largest + 2 * survey.offDiagonal, 0.5); // The unit is within a factor of two of the norm.
  survey.dominant = std::sqrt(variance) > survey.offDiagonal + flatShare * survey.norm;
  least = std::min(least, survey.norm);
  for (double &size : survey.rowSizes) size = std::max(size, least);
  survey.lowSize = std::max(least, survey.offDiagonal);
  return survey;
}

Numbers Probe::estimateDiagonal()
{
  extend(diagonalSamples / space.width / space.realsPerEntry);
  Backend &backend = space.backend;
  const auto rowDots = [&](const Block &Y) {
    const Block sums = backend.zeros(X.rows, 1);
    for (Index j = 0; j < X.cols; j++) backend.combine(sums, {{1, sums}, {1, Y.columns(j, 1), Map(X.columns(j, 1))}});
    return sumOverEntries(space, backend.toHost(sums));
  };
  const Numbers products = rowDots(MX), squares = rowDots(X);
  return tabulate(space.order, [&](Index i) { return products[i] / squares[i]; });
}

Numbers sumOverEntries(const Space &space, const Numbers &rows)
{
  Numbers sums(space.order);
  for (Index i = 0; i < space.rows; i++) sums[(space.firstRow + i) / space.realsPerEntry] += rows[i];
  return space.team.reduce(sums);
}

} // namespace chasebse
