// Yambo's report, r-JOB_*, is the only record of what a kernel's occupations were made with. It names the kernel by a
// random identifier, and ends with a copy of the input.
#include "formats/hdf5/yambo.hpp"

#include <filesystem>
#include <fstream>

namespace chasebse::program {
namespace {

namespace fs = std::filesystem;

std::optional<Conditions> conditionsIn(const fs::path &report, double identifier, Conditions conditions)
{
  constexpr double hartreeOfYambo = 27.2113834; // in eV
  std::ifstream stream(report);
  bool writingKernel = false, wroteOurs = false, hasInput = false;
  for (std::string line; std::getline(stream, line);) {
    const auto has = [&](const char *text) { return line.find(text) != line.npos; };
    const auto after = [&](char mark) { return std::strtod(line.c_str() + line.find(mark) + 1, nullptr); };
    if (has("[WR") || has("[RD")) writingKernel = has("[WR") && has("ndb.BS_head_Q1]");
    if (writingKernel && has("[K] Identifier") && after(':') == identifier) wroteOurs = true;
    if (!wroteOurs && has("] Electronic Temperature") && has("[eV K]"))
      conditions.temperature = after(':') / hartreeOfYambo;
    if (has("| Nelectro=")) conditions.electrons = after('=');
    if (has("| OccTresh=")) conditions.emptyBelow = after('=');
    hasInput |= has("| BSEmod=");
  }
  return wroteOurs && hasInput ? std::optional(conditions) : std::nullopt;
}

} // namespace

std::optional<Conditions> reportedConditions(const File &kernel, const Conditions &defaults)
{
  std::error_code ignored;
  const fs::path job = fs::absolute(kernel.path, ignored).lexically_normal().parent_path(),
                 head = job / "ndb.BS_head_Q1";
  if (!fs::exists(head, ignored)) return std::nullopt;
  const Hdf5File database{File(head)};
  if (!database.has("BS_identifier")) return std::nullopt;
  const double identifier = database.open("BS_identifier").reals()[0];

  for (const fs::path &folder : {job, job.parent_path()})
    for (const fs::directory_entry &entry : fs::directory_iterator(folder, ignored)) {
      const std::string start = entry.path().filename().string().substr(0, 2);
      if ((start != "r-" && start != "r_") || !entry.is_regular_file(ignored)) continue;
      if (const auto found = conditionsIn(entry.path(), identifier, defaults)) return found;
    }
  return std::nullopt;
}

} // namespace chasebse::program
