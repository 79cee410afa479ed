#include "support/problems.hpp"

namespace test {
namespace {

class Draw {
public:
  explicit Draw(unsigned seed) : generator(seed) {}
  long below(long end) { return long(generator() % end); }
  double between(double low, double high) { return low + (high - low) * double(generator() >> 11U) * 0x1p-53; }
  double logBetween(double low, double high) { return std::exp(between(std::log(low), std::log(high))); }
  bool oneIn(long count) { return below(count) == 0; }

private:
  std::mt19937_64 generator;
};

Values drawSpectrum(Draw &draw, long order)
{
  const double spacing = draw.logBetween(1, 30) / double(order),
               clusterGap = draw.oneIn(2) ? 0 : draw.logBetween(1e-12, 1e-3);
  const long longest = draw.oneIn(6) ? 30 : 1 + draw.below(6), core = draw.oneIn(5) ? order / 8 : 0;
  Values values;
  if (draw.oneIn(6)) values.push_back(draw.logBetween(singleBuild ? 0.1 : 1e-4, 0.5));
  for (double value = 1; long(values.size()) < order; value += spacing * draw.logBetween(0.05, 5) * double(longest))
    for (long copy = draw.below(longest); copy >= 0; copy--) values.push_back(value += clusterGap);
  values.resize(order);
  for (long i = order - core; i < order; i++) values[i] *= singleBuild ? 2 : 15;
  return values;
}

} // namespace

Sweep::Sweep(PetscInt problems) : problems(problems)
{
  check(PetscOptionsGetInt(nullptr, nullptr, "-problems", &this->problems, nullptr));
  check(PetscOptionsGetInt(nullptr, nullptr, "-first_problem", &first, nullptr));
  check(PetscOptionsGetString(nullptr, nullptr, "-extra", extra.data(), extra.size(), nullptr));
}

Problem lowestStatesProblem(unsigned seed)
{
  Draw draw(seed);
  const long order = draw.oneIn(12) ? 1 + draw.below(30) : 70 + draw.below(130);
  const long states = 1 + draw.below(draw.oneIn(12) ? order : std::min(order, 16L));
  const double unit = draw.oneIn(2) ? 1 : draw.logBetween(1e-19, 1e15);
  const double tol = singleBuild ? draw.logBetween(1e-4, 1e-3) : draw.oneIn(2) ? 1e-8 : draw.logBetween(1e-10, 1e-3);
  const auto form = Form(draw.below(4));
  const auto storage = draw.oneIn(4) ? Storage(1 + draw.below(3)) : Storage::Dense;
  const double squeeze = form == Form::Hermitian ? 0 : draw.oneIn(5) ? draw.between(0.5, 1.5) : draw.between(0, 0.5);

  Values values = drawSpectrum(draw, order);
  const long kind = draw.below(4), apart = order / 3;
  Blocks blocks;
  if (kind == 0) blocks = dominant(values, values[0] * draw.logBetween(1e-3, 0.3), seed);
  else if (kind == 1 && apart) // a few low states in a block that the diagonal does not point to
    blocks = directSum(dominant({values.begin() + apart, values.end()}, draw.logBetween(1e-3, 0.3), seed),
                       withSpectrum(join({{values[apart] * draw.between(0.5, 1.3)},
                                          evenly(values.back(), 2 * values.back(), apart - 1)}),
                                    squeeze, seed));
  else blocks = withSpectrum(values, squeeze, seed);

  // The real part of a definite M is definite too. Neither change keeps the spectrum.
  const bool unpaired = (form == Form::Nest || form == Form::Whole) && draw.oneIn(2),
             real = complexBuild && draw.oneIn(4);
  if (unpaired)
    blocks = withoutPairing(blocks, draw.oneIn(2) ? 1 + draw.logBetween(1e-9, 1e-2) : draw.logBetween(0.5, 2));
  if (real) blocks = blocks.realPart();

  Problem problem{
      blocks.scaled(unit),
      {form, storage, draw.oneIn(3)},
      states,
      tol,
      format("-eps_tol %g -eps_chasebse_seed %u -eps_chasebse_corrections %d -eps_chasebse_assembly_budget %g "
             "-eps_chasebse_whole_space %d ",
             tol, seed, int(seed % 5 != 0), std::array{0.0, 1e-3, 100.0}[seed % 3], int(seed % 7 == 0))};
  problem.ranks = 1 + int(draw.below(PetscGlobalSize));
  for (double &value : values) value *= unit;
  if (kind > 1 && !singleBuild && !unpaired && !real) problem.truth = values;
  return problem;
}

// The truth is that of LAPACK's solver for general matrices.
Problem windowProblem(unsigned seed)
{
  Draw draw(~seed);
  const Values values = drawSpectrum(draw, 60 + draw.below(50));
  const double squeeze = draw.between(0, 0.4), tol = singleBuild     ? 1e-3
                                                     : draw.oneIn(2) ? 1e-8
                                                                     : draw.logBetween(1e-8, 1e-4);
  const bool interior = !draw.oneIn(3), band = interior && draw.oneIn(2);
  std::vector<Mode> modes(band ? 0 : draw.below(4));
  int zero = 0;
  for (Mode &mode : modes) {
    const bool isZero = draw.oneIn(2);
    mode.b = draw.between(0.05, 0.4);
    mode.a = isZero ? mode.b + draw.between(-1e-9, 1e-9) : mode.b * draw.between(-0.9, 0.9);
    zero += isZero;
  }
  const Values above = between(values, 1, INFINITY);
  Blocks blocks = draw.oneIn(2) ? withModes(modes, above, squeeze, seed)
                                : directSum(dominant(above, 0.2, seed), withModes(modes, {1.5, 2.5}, squeeze, seed));
  if (draw.oneIn(3)) blocks = withoutPairing(blocks, modes.empty() ? 1.1 : 1);
  else if (modes.empty() && draw.oneIn(3)) blocks = blocks.realPart();

  const Layout layout{draw.oneIn(2) ? Form::Whole : Form::Nest, Storage(draw.oneIn(3) ? draw.below(4) : 0)};
  Values all;
  for (const Complex value : generalEigenvalues(blocks.rounded().whole()))
    if (std::abs(value.real()) > 0.3) all.push_back(value.real());
  // The ends lie in gaps, so that the answer is unique.
  const double target = interior ? above[draw.below(long(above.size()))] + 0.0123 : 0;
  const Values sorted = nearest(all, target, long(all.size()));
  const auto distance = [&](long j) { return std::abs(sorted[j] - target); };
  long count = 1 + draw.below(12);
  while (distance(count) - distance(count - 1) < 1e-3) count++;
  const double radius = (distance(count) + distance(count - 1)) / 2;
  const std::string options =
      (interior && draw.oneIn(2) ? format("-eps_interval %.17g,%.17g", target - radius, target + radius)
                                 : format("-eps_nev %ld -eps_target %.17g", count, target)) +
      format(" -eps_tol %g -eps_chasebse_seed %u -eps_chasebse_instabilities 1 -eps_chasebse_basis_budget %d ", tol,
             seed, band ? 0 : 100);
  return {blocks, layout, 0, tol, options, {}, nearest(all, target, count), zero, int(modes.size()) - zero};
}

Problem stiffProblem(unsigned seed)
{
  Draw draw(seed + (1U << 20U));
  const long order = 60 + draw.below(90), kind = draw.below(3);
  const double range = std::pow(10.0, double(4 + draw.below(9)));
  Values diagonal = evenly(1, draw.logBetween(2, 30), order);
  long live = order;
  if (kind == 0) // The diagonal is graded.
    for (long i = 0; i < order; i++) diagonal[i] = std::pow(range, double(i) / double(order - 1));
  else // A few transitions are frozen, or most of them.
    for (long i = 4, share = kind == 1 ? 15 : 90; i < order; i++)
      if (draw.below(100) < share) {
        diagonal[i] += range;
        live--;
      }
  for (long i = order - 1; i > 0; i--) std::swap(diagonal[i], diagonal[draw.below(i + 1)]);

  const auto form = Form(draw.below(4));
  Blocks blocks = dominant(diagonal, draw.logBetween(1e-3, 0.3), seed);
  if (form == Form::Hermitian) blocks.B = Matrix(order, order);
  if (form == Form::Whole && draw.oneIn(2)) blocks = withoutPairing(blocks, draw.between(1, 1.2));
  if (draw.oneIn(3)) blocks = blocks.realPart();
  if (draw.oneIn(2)) blocks = blocks.scaled(draw.logBetween(1e-6, 1e6));
  const double tol = singleBuild ? 1e-4 : draw.oneIn(2) ? 1e-8 : draw.logBetween(1e-9, 1e-4);
  return {blocks,
          {form, Storage(draw.oneIn(3) ? draw.below(4) : 0)},
          1 + draw.below(std::min(live, 12L)),
          tol,
          format("-eps_tol %g -eps_chasebse_seed %u -eps_chasebse_whole_space %d ", tol, seed, int(seed % 2)),
          blocks.rounded().lowSpectrum()};
}

} // namespace test
