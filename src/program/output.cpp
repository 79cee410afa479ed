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

void writeNpy(const Draft &file, const Input &input, Mat matrix)
{
  const HostBackend host;
  const Block block = borrow(host, matrix);
  constexpr Index each = sizeof(PetscScalar), headerBytes = 128;
  std::string header =
      format("{'descr': '%c%c%d', 'fortran_order': True, 'shape': (%.0f, %.0f), }", PetscBinaryBigEndian() ? '>' : '<',
             scalarField == Field::Complex ? 'c' : 'f', int(each), double(input.order), double(block.cols));
  header = std::string("\x93NUMPY\x01") + '\0' + char(headerBytes - 10) + '\0' + header;
  header.resize(headerBytes - 1, ' ');
  file.writeText(header + '\n');
  file.write(headerBytes + each * input.rows.first, block.data, each * input.rows.count, block.cols,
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
  for (const std::string &name : {request.csv, request.X, request.Y, request.spectrum}) {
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
    team.agree();
    for (const Draft &draft : drafts) draft.commit();
  });
  if (error) throw Error(*error);
}

} // namespace chasebse::program
