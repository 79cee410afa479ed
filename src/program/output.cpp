#include "output.hpp"

#include "backend/host/host.hpp"
#include "problem/arrays.hpp"
#include "spectrum.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>
#include <list>
#include <set>

namespace chasebse::program {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void cannotWrite(const std::string &path, const char *cause)
{
  throw Error(PETSC_ERR_FILE_WRITE, format("%s: cannot write it: %s", path.c_str(), cause));
}

fs::path resolved(const std::string &path)
{
  std::error_code ignored;
  return fs::weakly_canonical(fs::absolute(path, ignored), ignored);
}

// A file under another name until it is committed. Any rank may write to it.
class Draft {
public:
  Draft(const Team &team, const std::string &name) :
      team(team), path(resolved(name)), draft(format("%s.%d.part", path.c_str(), int(team.collect(getpid())[0])))
  {}
  Draft(const Draft &) = delete;
  Draft &operator=(const Draft &) = delete;
  ~Draft() { unlink(draft.c_str()); }

  // Writes `count` pieces of `bytes` each, which lie `stride` bytes apart in the file.
  void write(Index offset, const void *data, Index bytes, Index count = 1, Index stride = 0) const
  {
    const int descriptor = open(draft.c_str(), O_WRONLY | O_CREAT, 0666);
    bool good = descriptor >= 0;
    for (Index done = 0; good && done < bytes * count;) {
      const ssize_t put = pwrite(descriptor, static_cast<const char *>(data) + done, bytes - done % bytes,
                                 offset + done / bytes * stride + done % bytes);
      good = put > 0;
      done += put;
    }
    if (descriptor >= 0 && close(descriptor) != 0) good = false;
    if (!good) cannotWrite(path, std::strerror(errno));
  }

  void writeText(const std::string &text) const
  {
    if (team.rank == 0) write(0, text.data(), length(text));
  }

  void commit() const
  {
    if (team.rank == 0 && std::rename(draft.c_str(), path.c_str()) != 0) cannotWrite(path, std::strerror(errno));
  }

private:
  const Team &team;
  std::string path, draft;
};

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
  const HostBackend host;
  const Block block = borrow(host, matrix);
  constexpr Index each = sizeof(PetscScalar);
  writeNpyHeader(file, scalarField, each, input.order, block.cols);
  file.write(headerBytes + each * input.rows.first, block.data, each * input.rows.count, block.cols,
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
                            input.dipoles.empty() ? "" : ",oscillator_strength");
  for (size_t j = 0; j < excitons.energies.size(); j++) {
    text += format("%zu,%.17g,%.3e", j + 1, excitons.energies[j], excitons.residuals[j]);
    text += input.dipoles.empty() ? "\n" : format(",%.17g\n", excitons.strengths[j]);
  }
  return text;
}

} // namespace

void requireWritable(const Request &request)
{
  std::set<fs::path> taken;
  for (const std::string &path : {request.A, request.B, request.H, request.dipoles})
    if (!path.empty()) taken.insert(resolved(path));
  for (const std::string &name : {request.csv, request.X, request.Y, request.spectrum, request.modes}) {
    if (name.empty()) continue;
    const fs::path path = resolved(name);
    std::error_code ignored;
    if (!taken.insert(path).second) cannotWrite(name, "this run already uses that file");
    if (fs::exists(name, ignored) && !fs::is_regular_file(name, ignored))
      cannotWrite(name, "it is a directory or a device");
    if (access((path.parent_path() / ".").c_str(), W_OK) != 0) cannotWrite(name, std::strerror(errno));
  }
}

void printTable(const Team &team, const Input &input, const Excitons &excitons)
{
  std::string text = format("%zu states of %.0f by %s in %.3f s%s\n\n", excitons.energies.size(), double(input.order),
                            excitons.solver.c_str(), excitons.seconds, input.B ? "" : " (Tamm-Dancoff)");
  text += input.inEV ? "state       energy (eV)  energy (hartree)" : "state  energy (unit of the input)";
  text += input.dipoles.empty() ? "  residual\n" : "  residual  oscillator strength\n";
  for (size_t j = 0; j < excitons.energies.size(); j++) {
    const double energy = excitons.energies[j];
    text += format("%5zu", j + 1) +
            (input.inEV ? format("%18.10f%18.12f", energy, energy / hartree) : format("%28.12g", energy));
    text += format("%10.1e", excitons.residuals[j]) +
            (input.dipoles.empty() ? "\n" : format("%21.8f\n", excitons.strengths[j]));
  }
  if (excitons.zeroModes)
    text += format("\n%d zero mode%s, %s\n", int(excitons.zeroModes), excitons.zeroModes == 1 ? "" : "s",
                   input.B ? "not listed above" : "listed above at an energy of zero, and no excitation");
  for (const Complex energy : excitons.unstableEnergies)
    text += format("\nunstable mode at %.8f%+.8f i%s\n", energy.real(), energy.imag(), input.inEV ? " eV" : "");
  check(PetscPrintf(team.comm, "%s", text.c_str()));
}

void writeFiles(const Team &team, const Request &request, const Input &input, const Excitons &excitons)
{
  std::list<Draft> drafts;
  // The ranks meet before any of them removes the drafts, so that no other creates one again.
  const auto error = team.attempt([&] {
    if (!request.csv.empty()) drafts.emplace_back(team, request.csv).writeText(table(input, excitons));
    if (!request.spectrum.empty())
      drafts.emplace_back(team, request.spectrum).writeText(spectrumTable(request, excitons));
    if (!request.X.empty()) writeNpy(drafts.emplace_back(team, request.X), input, excitons.X);
    if (!request.Y.empty()) writeNpy(drafts.emplace_back(team, request.Y), input, excitons.Y);
    if (!request.modes.empty()) writeModes(drafts.emplace_back(team, request.modes), input, excitons);
    team.agree();
    for (const Draft &draft : drafts) draft.commit();
  });
  if (error) throw Error(*error);
}

} // namespace chasebse::program
