#include "output.hpp"

#include "dense.hpp"
#include "dielectric.hpp"
#include "draft.hpp"
#include "formats/formats.hpp"
#include "plot/plot.hpp"
#include "yambo_states.hpp"

#include <list>
#include <set>

namespace chasebse::program {
namespace {

constexpr Index headerBytes = 128;

void writeNpyHeader(const Draft &file, Field field, Index bytesEach, Index rows, Index cols)
{
  std::string header =
      format("{'descr': '%c%c%d', 'fortran_order': True, 'shape': (%.0f, %.0f), }", PetscBinaryBigEndian() ? '>' : '<',
             field == Field::Complex ? 'c' : 'f', int(bytesEach), double(rows), double(cols));
  header = std::string("\x93NUMPY\x01") + '\0' + char(headerBytes - 10) + '\0' + header;
  header.resize(headerBytes - 1, ' ');
  file.writeText(header + '\n');
}

void writeNpy(const Draft &file, const Input &input, Mat matrix)
{
  const Reading block(matrix);
  constexpr Index each = sizeof(PetscScalar);
  writeNpyHeader(file, scalarField, each, input.order, block.cols);
  file.write(headerBytes + each * input.rows.first, block.column(0), each * input.rows.count, block.cols,
             each * input.order);
}

void writeModes(const Draft &file, const Input &input, const Excitons &excitons)
{
  constexpr Index each = sizeof(Complex);
  const Index count = length(excitons.unstableEnergies);
  writeNpyHeader(file, Field::Complex, each, 2 * input.order, count);
  file.write(headerBytes + each * input.rows.first, excitons.unstableVectors.data(), each * input.rows.count, 2 * count,
             each * input.order);
}

std::string table(const Input &input, const Excitons &excitons)
{
  std::string text = format("state,%s,residual%s\n", input.inEV ? "energy_eV" : "energy",
                            input.dipoles.directions.empty() ? "" : ",oscillator_strength");
  for (size_t j = 0; j < excitons.energies.size(); j++) {
    text += format("%zu,%.17g,%.3e", j + 1, excitons.energies[j], excitons.residuals[j]);
    text += input.dipoles.directions.empty() ? "\n" : format(",%.17g\n", excitons.strengths[j]);
  }
  return text;
}

std::string memoryLine(const Team &team, const Input &input, const Excitons &excitons)
{
  const Index blocks = input.D ? 4 : input.B ? 2 : 1, held = blocks - length(input.streams);
  const Index rows = evenLayout(input.order, team.size)[0].count;
  std::string text = held ? format("memory of a rank: %.1f MB for the blocks",
                                   1e-6 * sizeof(PetscScalar) * double(held * rows * input.order))
                          : "memory of a rank: none for the blocks, which stayed in their files";
  if (excitons.heldBytes > 0)
    text += format("; up to %.1f MB in the solver, with a copy of %.0f%% of the matrix", 1e-6 * excitons.heldBytes,
                   std::floor(100 * excitons.copiedShare));
  return text + "\n";
}

} // namespace

void requireWritable(const Request &request)
{
  if (!request.plot.empty()) painterFor(request.plot);
  std::set<std::string> taken;
  for (const std::string &argument : {request.A, request.B, request.H, request.dipoles})
    if (!argument.empty()) taken.insert(resolved(pathOf(argument)));
  for (const std::string &name : {request.csv, request.X, request.Y, request.spectrum, request.plot, request.modes,
                                  request.epsilon, request.yamboStates}) {
    if (name.empty()) continue;
    if (!taken.insert(resolved(name)).second) cannotWrite(name, "this run already uses that file");
    Draft::requirePossible(name);
  }
}

void printTable(const Team &team, const Input &input, const Excitons &excitons)
{
  std::string text = memoryLine(team, input, excitons);
  text += format("%zu states of %.0f by %s in %.3f s%s\n\n", excitons.energies.size(), double(input.order),
                 excitons.solver.c_str(), excitons.seconds, input.B ? "" : " (Tamm-Dancoff)");
  text += input.inEV ? "state       energy (eV)  energy (hartree)" : "state  energy (unit of the input)";
  text += input.dipoles.directions.empty() ? "  residual\n" : "  residual  oscillator strength\n";
  for (size_t j = 0; j < excitons.energies.size(); j++) {
    const double energy = excitons.energies[j];
    text += format("%5zu", j + 1) +
            (input.inEV ? format("%18.10f%18.12f", energy, energy / hartree) : format("%28.12g", energy));
    text += format("%10.1e", excitons.residuals[j]) +
            (input.dipoles.directions.empty() ? "\n" : format("%21.8f\n", excitons.strengths[j]));
  }
  if (excitons.zeroModes)
    text += format("\n%d zero mode%s, %s\n", int(excitons.zeroModes), excitons.zeroModes == 1 ? "" : "s",
                   input.B ? "not listed above" : "listed above at an energy of zero, and no excitation");
  for (const Complex energy : excitons.unstableEnergies)
    text += format("\nunstable mode at %.8f%+.8f i%s\n", energy.real(), energy.imag(), input.inEV ? " eV" : "");
  check(PetscPrintf(team.comm, "%s", text.c_str()));
}

void writeFiles(const Team &team, const Request &request, const Input &input, const Excitons &excitons,
                const WholeSpectrum *whole)
{
  std::list<Draft> drafts;
  // The ranks meet before any of them removes the drafts, so that none misses one and gives that as the cause.
  const auto error = team.attempt([&] {
    if (!request.csv.empty()) drafts.emplace_back(team, request.csv).writeText(table(input, excitons));
    if (!request.spectrum.empty())
      drafts.emplace_back(team, request.spectrum).writeText(Spectrum(request, input, excitons, whole).table());
    if (!request.plot.empty()) {
      const Draft &picture = drafts.emplace_back(team, request.plot);
      if (team.rank == 0)
        picture.writeText(painterFor(request.plot)(drawingOf(Spectrum(request, input, excitons, whole))));
    }
    if (whole && input.cell && !request.epsilon.empty())
      drafts.emplace_back(team, request.epsilon).writeText(dielectricTable(*whole, *input.cell));
    if (!request.yamboStates.empty())
      writeYamboStates(team, drafts.emplace_back(team, request.yamboStates), request, input, excitons);
    if (!request.X.empty()) writeNpy(drafts.emplace_back(team, request.X), input, excitons.X);
    if (!request.Y.empty()) writeNpy(drafts.emplace_back(team, request.Y), input, excitons.Y);
    if (!request.modes.empty()) writeModes(drafts.emplace_back(team, request.modes), input, excitons);
    team.agree();
    const Uninterrupted meanwhile;
    for (const Draft &draft : drafts) draft.commit();
  });
  if (error) throw Error(*error);
}

} // namespace chasebse::program
