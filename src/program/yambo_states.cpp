// The database repeats the kernel's description from ndb.BS_head_Q*. Its vectors have the norm 1, and its "residuals"
// are their transition moments.
#include "yambo_states.hpp"

#include "amplitudes.hpp"
#include "dense.hpp"
#include "netcdf_file.hpp"

#include <cmath>
#include <filesystem>
#include <set>

namespace chasebse::program {
namespace {

constexpr double smallMomentum = 1e-5; // Yambo's stand-in for q = 0, in atomic units. Its moments are those of q . r.

// Of the kernel's header, these describe the kernel's file or are not expected among the states.
const std::set<std::string> leftOut{"HEAD_R_LATT",
                                    "HEAD_WF",
                                    "HEAD_QPT",
                                    "CUTOFF",
                                    "FRAGMENTED",
                                    "K_wavefunctions_xc_KIND",
                                    "Xs_energies_xc_KIND",
                                    "Xs_wavefunctions_xc_KIND",
                                    "COUPLING",
                                    "BSE_KERNEL_COMPLETE",
                                    "BSE_KERNEL_MAXVAL"};

std::string headerOf(const Input &input)
{
  if (input.yamboKernel.empty())
    throw Error(PETSC_ERR_ARG_INCOMP, "-yambo_states needs a kernel of Yambo, ndb.BS_PAR_Q*, as the matrix");
  std::string path = input.yamboKernel;
  const size_t at = path.rfind("BS_PAR");
  std::error_code ignored;
  if (at == std::string::npos || !std::filesystem::exists(path.replace(at, 6, "BS_head"), ignored))
    throw Error(PETSC_ERR_FILE_READ,
                input.yamboKernel + ": -yambo_states needs the ndb.BS_head_Q* that Yambo wrote beside this kernel");
  return path;
}

// A column for the k-point, each band and each spin. The kernel has a row for each transition instead.
Numbers transitionTable(const Input &input)
{
  constexpr Index columns = 5;
  const NetcdfFile kernel(input.yamboKernel);
  const Numbers rows = kernel.numbers("BS_TABLE");
  if (length(rows) < columns * input.order)
    throw Error(PETSC_ERR_FILE_READ, input.yamboKernel + ": BS_TABLE has an unknown layout");
  return tabulate(columns * input.order, [&](Index k) { return rows[k % input.order * columns + k / input.order]; });
}

void writeHeader(const NetcdfFile &database, const Request &request, const Input &input, Index states)
{
  const NetcdfFile header(headerOf(input));
  for (const std::string &name : header.variables())
    if (leftOut.count(name) == 0) database.copy(header, name);
  database.write("COUPLING", {1}, {input.B ? 1.0 : 0.0}, NetcdfFile::Kind::Logical);
  // The kernel does not say which quasiparticle corrections it has. Yambo checks this text before it reuses states.
  database.writeText("K_energies_xc_KIND", "as in the kernel, solved by chasebse");

  Numbers parameters{1}; // The vectors are included.
  if (!header.has("Q-point")) {
    const Numbers field = request.direction.empty() ? Numbers{1, 0, 0} : request.direction;
    for (const double component : field)
      parameters.push_back(smallMomentum * component / std::hypot(field[0], field[1], field[2]));
  }
  parameters.insert(parameters.end(), {double(states), 1}); // They all belong to one matrix.
  parameters.resize(6);
  database.write("PARS", {6}, parameters);
  database.write("BS_TABLE", {5, input.order}, transitionTable(input));
}

// Returns all of [x; y] for one state, with real and imaginary parts in turn.
Numbers gathered(const Team &team, const Input &input, const Excitons &excitons, Index state)
{
  const Index halves = input.B ? 2 : 1;
  Numbers vector(2 * halves * input.order);
  for (Index half = 0; half < halves; half++) {
    const Reading block(half ? excitons.Y : excitons.X);
    for (Index i = 0; i < block.rows; i++) {
      const Index at = 2 * (half * input.order + input.rows.first + i);
      vector[at] = toComplex(block(i, state)).real();
      vector[at + 1] = toComplex(block(i, state)).imag();
    }
  }
  return team.reduce(std::move(vector));
}

} // namespace

void requireYamboHeader(const Input &input)
{
  const std::string path = headerOf(input);
  const NetcdfFile header(path);
  if (!header.has("Dimension") || header.numbers("Dimension") != Numbers{double(input.order)})
    throw Error(PETSC_ERR_FILE_READ, path + ": it describes another kernel than the one beside it");
  transitionTable(input);
}

void writeYamboStates(const Team &team, const Draft &file, const Request &request, const Input &input,
                      const Excitons &excitons)
{
  const Index states = length(excitons.energies), entries = (input.B ? 2 : 1) * input.order;
  if (states == 0) cannotWrite(request.yamboStates, "there are no states");
  const Index directions = length(input.dipoles.directions);
  const std::vector<Complex> moments = transitionMoments(team, input.dipoles, excitons.X, excitons.Y);

  std::optional<NetcdfFile> database;
  if (team.rank == 0) {
    database.emplace(file.location(), request.yamboStates);
    writeHeader(*database, request, input, states);
    database->define("BS_EIGENSTATES", {states, entries, 2});
  }
  Numbers energies, left, right;
  for (Index j = 0; j < states; j++) {
    Numbers vector = gathered(team, input, excitons, j);
    if (!database) continue;
    double norm = 0;
    for (const double part : vector) norm += part * part;
    norm = std::sqrt(norm);
    for (double &part : vector) part /= norm;
    database->writeSlice("BS_EIGENSTATES", j, vector);

    // This phase undoes the one that the reader gives to Yambo's dipoles.
    const Complex moment = directions ? std::polar(smallMomentum, M_PI / 4) * moments[j * directions] : 0;
    energies.insert(energies.end(), {excitons.energies[j] / hartree, 0});
    right.insert(right.end(), {moment.real() / norm, moment.imag() / norm});
    left.insert(left.end(), {moment.real() * norm, -moment.imag() * norm});
  }
  if (!database) return;
  database->write("BS_Energies", {states, 2}, energies);
  database->write("BS_left_Residuals", {states, 2}, left);
  database->write("BS_right_Residuals", {states, 2}, right);
  database->close();
}

} // namespace chasebse::program
