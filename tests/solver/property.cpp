// Random problems: whatever the reason, the pairs that come back are true and the lowest.
// Options: -problems N, -first_problem S, and -extra "options for every solve".
#include "support/application.hpp"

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

struct Settings {
  Settings(PetscInt problems) : problems(problems)
  {
    check(PetscOptionsGetInt(nullptr, nullptr, "-problems", &this->problems, nullptr));
    check(PetscOptionsGetInt(nullptr, nullptr, "-first_problem", &first, nullptr));
    check(PetscOptionsGetString(nullptr, nullptr, "-extra", extra.data(), extra.size(), nullptr));
  }

  PetscInt problems, first = 0;
  std::array<char, 256> extra{};
};

// Windows and targets of matrices that may have zero modes and instabilities, against LAPACK's solver for general
// matrices.
TEST(Property, WindowsAndModes)
{
  const auto [problems, first, extra] = Settings(24);
  int negative = 0, banded = 0;
  for (auto seed = unsigned(first); seed < unsigned(first + problems); seed++) {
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

    Application application(blocks,
                            {draw.oneIn(2) ? Form::Whole : Form::Nest, Storage(draw.oneIn(3) ? draw.below(4) : 0)});
    Values all;
    for (const Complex value : generalEigenvalues(application.whole()))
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
        format(" -eps_tol %g -eps_chasebse_seed %u -eps_chasebse_instabilities 1 -eps_chasebse_basis_budget %d %s", tol,
               seed, band ? 0 : 100, extra.data());
    SCOPED_TRACE(format("problem %u: %zu modes, %s", seed, modes.size(), options.c_str()));

    const Outcome outcome = application.solve(0, options);
    EXPECT_EQ(outcome.error, "");
    negative += outcome.reason < 0;
    if (outcome.reason < 0)
      check(PetscPrintf(PETSC_COMM_WORLD, "problem %u ended with the reason %d\n", seed, int(outcome.reason)));
    if (outcome.reason <= 0) continue;
    EXPECT_TRUE(application.holds(outcome, nearest(all, target, count), tol));
    if (contains(outcome.view, "band-pass")) banded++;
    else
      EXPECT_EQ(std::pair(outcome.zeroModes, outcome.unstableModes),
                std::pair(PetscInt(zero), PetscInt(modes.size() - zero)));
  }
  check(PetscPrintf(PETSC_COMM_WORLD, "%d problems: %d ended with a negative reason, %d in a band-pass\n",
                    int(problems), negative, banded));
  EXPECT_LE(negative, problems / 20);
}

TEST(Property, NeverSilentlyWrong)
{
  const auto [problems, first, extra] = Settings(40);
  int negative = 0, dense = 0;
  for (auto seed = unsigned(first); seed < unsigned(first + problems); seed++) {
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

    const std::string options =
        format("-eps_tol %g -eps_chasebse_seed %u -eps_chasebse_corrections %d -eps_chasebse_assembly_budget %g "
               "-eps_chasebse_whole_space %d %s",
               tol, seed, int(seed % 5 != 0), std::array{0.0, 1e-3, 100.0}[seed % 3], int(seed % 7 == 0), extra.data());
    const bool lopsided = draw.oneIn(3), member = PetscGlobalRank <= draw.below(PetscGlobalSize);
    MPI_Comm comm = MPI_COMM_NULL;
    MPI_Comm_split(PETSC_COMM_WORLD, member ? 0 : MPI_UNDEFINED, 0, &comm);
    if (!member) continue;
    {
      Application application(blocks.scaled(unit), {form, storage, lopsided, comm});
      if (kind > 1 && !singleBuild && !unpaired && !real) {
        for (double &value : values) value *= unit;
        application.truth = values;
      }
      const Outcome outcome = application.solve(states, options);
      SCOPED_TRACE(format("problem %u: order %ld, kind %ld, squeeze %.2f, %ld states, %s", seed, order, kind, squeeze,
                          states, options.c_str()));
      EXPECT_EQ(outcome.error, "");
      EXPECT_TRUE(outcome.reason > 0 ? application.isRight(outcome, states, tol) : application.isTrue(outcome, tol));
      if (outcome.reason < 0)
        check(PetscPrintf(comm, "problem %u ended with the reason %d\n", seed, int(outcome.reason)));
      negative += outcome.reason < 0;
      dense += bool(contains(outcome.view, "dense solve"));
    }
    MPI_Comm_free(&comm);
  }
  check(PetscPrintf(PETSC_COMM_WORLD, "%d problems: %d ended with a negative reason, %d in a dense solve\n",
                    int(problems), negative, dense));
  EXPECT_LE(negative, problems / 20);
}

} // namespace
} // namespace test
