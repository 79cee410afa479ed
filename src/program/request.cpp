#include "request.hpp"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <strings.h>

namespace chasebse::program {

const char *const help = R"(chasebse: the lowest excitations of a Bethe-Salpeter matrix H = [A B; -conj(B) -conj(A)]

  chasebse -A si_BSR -B si_BSC -pairs 20
  mpiexec -n 4 chasebse -A A.npy -B B.npy -unit eV -threshold 4.5 -csv energies.csv -X X.npy -Y Y.npy
  chasebse -A A.npy -B B.npy -unit hartree -pairs 30 -dipoles d.npy -spin_degeneracy 2 -spectrum spectrum.csv
  chasebse -H ndb.BS_PAR_Q1 -dipoles ndb.dipoles -pairs 20 -range 0,8 -plot spectrum.png -epsilon epsilon.csv

Input (NumPy, HDF5, text, CSV, Matrix Market, PETSc, ABINIT or Yambo; FILE:NAME picks an array of an .npz or HDF5)
  -A FILE [-B FILE]   the blocks; A alone is the Tamm-Dancoff approximation; -symmetrize takes out any asymmetry
  -H FILE             all of H, whose lower row need not mirror the upper one
  -unit UNIT          of the matrices: eV, meV, hartree (au), rydberg or cm-1; energies then come in eV
  -petsc_scalars KIND real or complex, for a PETSc file with scalars of 8 bytes
  -hold MB            hold a block of up to this size in memory, and read a larger one in place (default 100)
  -dipoles FILE       transition dipoles <i|r|a> in bohr, for oscillator strengths
  -direction X,Y,Z    the polarisation of the light (default: the mean over the directions)
  -spin_degeneracy N  2 for singlets of a closed shell (default 1, or what Yambo's files say)
  -scissor E          add this to all transition energies
States
  -pairs N            the lowest N (default 10)
  -threshold E        all below this energy
  -target E           the N nearest to this energy
  -window E1,E2       all between these energies
  -gpu                compute on a GPU for each rank; needs a PETSc with CUDA
Output
  -csv FILE           energies, residuals and oscillator strengths
  -X FILE  -Y FILE    the amplitudes as .npy, one state a column, with X*X - Y*Y = I
  -spectrum FILE      the absorption spectrum as CSV
  -plot FILE          a picture of it, or without dipoles of the density of states: .png, .svg or .pdf
  -range E1,E2        give both for all states on this range, to -spectrum_tol (default 1e-3) of the highest peak
  -epsilon FILE       the dielectric function there as CSV; but for Yambo, give -volume (bohr^3) or -area (bohr^2)
  -broadening E       full width at half maximum (default 0.1 eV)
  -lineshape SHAPE    gaussian (default) or lorentzian (default for -epsilon)
  -yambo_states FILE  the states as Yambo's ndb.BS_diago_Q*, for ypp and yambopy
  -modes FILE         go on if the system is unstable, and write those modes [x; y] as .npy
  -progress           show progress also where the output is no terminal

--pairs 5 and --pairs=5 mean -pairs 5. --version names the version and the formats of this build.
EPS options work too, such as -eps_tol 1e-10 or -eps_type krylovschur; -help all lists them.
Exit status: 0 done, 1 not converged, 2 bad command line, 3 bad file, 4 matrix refused, 5 other failure.
)";

void misuse(const std::string &sentence) { throw Error(PETSC_ERR_ARG_INCOMP, sentence + "; see chasebse -help"); }

namespace {

std::string text(const char *option)
{
  const char *value = nullptr;
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsFindPair(nullptr, nullptr, option, &value, &given));
  if (given && (!value || !*value)) misuse(format("%s needs a value", option));
  return given ? value : "";
}

double parsed(const char *option, const std::string &value, bool positive)
{
  char *end = nullptr;
  const double result = std::strtod(value.c_str(), &end);
  if (value.empty() || *end || !std::isfinite(result) || (positive && result <= 0))
    misuse(format("%s needs a %snumber, not '%s'", option, positive ? "positive " : "", value.c_str()));
  return result;
}

std::optional<double> number(const char *option, bool positive)
{
  const std::string value = text(option);
  return value.empty() ? std::nullopt : std::optional(parsed(option, value, positive));
}

Numbers list(const char *option, size_t count, const char *description)
{
  const std::string value = text(option);
  if (value.empty()) return {};
  if (size_t(std::count(value.begin(), value.end(), ',')) + 1 != count)
    misuse(format("%s needs %s, not '%s'", option, description, value.c_str()));
  Numbers numbers;
  for (size_t first = 0; numbers.size() < count; first = value.find(',', first) + 1)
    numbers.push_back(parsed(option, value.substr(first, value.find(',', first) - first), false));
  return numbers;
}

std::optional<std::pair<double, double>> interval(const char *option)
{
  const Numbers ends = list(option, 2, "two energies and a comma, as in 4.2,4.8");
  if (ends.empty()) return std::nullopt;
  if (!(ends[0] < ends[1])) misuse(format("%s needs the lower energy first", option));
  return std::pair(ends[0], ends[1]);
}

template <class Value>
std::optional<Value> choice(const char *option, std::initializer_list<std::pair<const char *, Value>> choices)
{
  const std::string value = text(option);
  if (value.empty()) return std::nullopt;
  std::string names;
  for (const auto &[name, meaning] : choices) {
    if (strcasecmp(name, value.c_str()) == 0) return meaning;
    names += std::string(names.empty() ? "" : ", ") + name;
  }
  misuse(format("%s takes one of %s, not '%s'", option, names.c_str(), value.c_str()));
}

bool flag(const char *option, bool otherwise)
{
  const char *value = nullptr;
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsFindPair(nullptr, nullptr, option, &value, &given));
  if (!value || !*value) return given || otherwise;
  return choice<bool>(option, {{"yes", true},
                               {"no", false},
                               {"true", true},
                               {"false", false},
                               {"on", true},
                               {"off", false},
                               {"1", true},
                               {"0", false}})
      .value_or(true);
}

std::optional<double> unitInEV()
{
  constexpr double rydberg = hartree / 2, wavenumber = hartree / 219474.6313632;
  return choice<double>("-unit", {{"eV", 1},
                                  {"meV", 1e-3},
                                  {"hartree", hartree},
                                  {"hartrees", hartree},
                                  {"Ha", hartree},
                                  {"Eh", hartree},
                                  {"au", hartree},
                                  {"a.u.", hartree},
                                  {"atomic", hartree},
                                  {"rydberg", rydberg},
                                  {"rydbergs", rydberg},
                                  {"Ry", rydberg},
                                  {"Ryd", rydberg},
                                  {"cm-1", wavenumber}});
}

// Other solvers would read the files for each vector, and a shell has no norm and cannot be written.
bool needsDenseBlocks()
{
  const auto valueOf = [](const char *option) {
    const char *value = nullptr;
    PetscBool given = PETSC_FALSE;
    check(PetscOptionsFindPair(nullptr, nullptr, option, &value, &given));
    return given ? std::optional<std::string>(value ? value : "") : std::nullopt;
  };
  return valueOf("-eps_type").value_or("chasebse") != "chasebse" || valueOf("-eps_conv_norm") ||
         valueOf("-eps_view_mat0");
}

} // namespace

Request::Request() :
    A(text("-A")), B(text("-B")), H(text("-H")), dipoles(text("-dipoles")), csv(text("-csv")), X(text("-X")),
    Y(text("-Y")), spectrum(text("-spectrum")), plot(text("-plot")), modes(text("-modes")),
    threshold(number("-threshold", true)), target(number("-target", false)), window(interval("-window")),
    unit(unitInEV()), petscComplex(choice<bool>("-petsc_scalars", {{"real", false}, {"complex", true}})),
    spinDegeneracy(number("-spin_degeneracy", true)), broadening(number("-broadening", true)),
    direction(list("-direction", 3, "three numbers with commas, as in 1,0,0")),
    lorentzian(choice<bool>("-lineshape", {{"gaussian", false}, {"lorentzian", true}})),
    progress(flag("-progress", isatty(STDOUT_FILENO))), gpu(flag("-gpu", false)),
    symmetrize(flag("-symmetrize", false)), dense(gpu || needsDenseBlocks())
{
  hold = number("-hold", false).value_or(hold);
  if (!threshold) threshold = number("-eps_threshold_absolute", false);
  if (!target) target = number("-eps_target", false);
  if (!window) window = interval("-eps_interval");
  if (const auto count = number("-pairs", true)) {
    if (*count != std::floor(*count)) misuse("-pairs needs a whole number");
    pairs = Index(std::min(*count, 1e15));
  }

  if (A.empty() == H.empty() || (!H.empty() && !B.empty()))
    misuse("Give the matrix as -A FILE -B FILE, as -A FILE alone, or as -H FILE");
  if (int(threshold.has_value()) + int(target.value_or(0) != 0) + int(window.has_value()) > 1)
    misuse("Give only one of -threshold, -target and -window");
  if (window && pairs) misuse("-window gives all states in it; leave out -pairs, or use -target");
  if (!spectrum.empty() && dipoles.empty()) misuse("-spectrum needs -dipoles");
  if (!direction.empty() && dipoles.empty()) misuse("-direction needs -dipoles");
  if (direction == Numbers(3)) misuse("-direction needs a vector that is not zero");
  readWholeSpectrum();
  scissor = number("-scissor", false).value_or(0);
  yamboStates = text("-yambo_states");
}

void Request::readWholeSpectrum()
{
  constexpr double leastTolerance = 1e-12; // The library takes none below this.
  constexpr double mostWidths = 1e11;      // Beyond this, a line is lost in the rounding of its energy.
  range = interval("-range");
  epsilon = text("-epsilon");
  const auto volume = number("-volume", true), area = number("-area", true), tolerance = number("-spectrum_tol", true);
  if (volume) cell = Cell{*volume};
  if (area) cell = Cell{*area, true};
  spectrumTolerance = tolerance.value_or(spectrumTolerance);

  if (!epsilon.empty() && !range) misuse("-epsilon needs -range, as in -range 0,8");
  if (range && dipoles.empty()) misuse("-range needs -dipoles");
  if (range && spectrum.empty() && plot.empty() && epsilon.empty())
    misuse("-range is that of -spectrum, -plot or -epsilon; for the states in a range use -window");
  if (range && std::max(-range->first, range->second) > mostWidths * broadening.value_or(defaultWidth))
    misuse("The lines are too narrow for the energies of -range; raise -broadening");
  if (volume && area) misuse("Give only one of -volume and -area");
  if (cell && epsilon.empty()) misuse("-volume and -area need -epsilon");
  if (tolerance && !range) misuse("-spectrum_tol needs -range");
  if (spectrumTolerance < leastTolerance || spectrumTolerance >= 1)
    misuse(format("-spectrum_tol must be at least %g and below 1", leastTolerance));
}

} // namespace chasebse::program
