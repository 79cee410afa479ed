#include "backend/host/free_memory.hpp"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <optional>
#include <sstream>

namespace chasebse {
namespace {

// The number after the key on a line of the file. Without a key it is the first word.
std::optional<double> numberIn(const std::string &path, const std::string &key = "")
{
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    std::istringstream words(line);
    std::string name;
    double number = 0;
    if (!key.empty()) words >> name;
    if (name == key && words >> number) return number;
  }
  return std::nullopt;
}

// The names in one version of cgroups.
struct Hierarchy {
  const char *mount, *limit, *usage, *activeFiles, *inactiveFiles;
};
constexpr Hierarchy unified{"/sys/fs/cgroup", "/memory.max", "/memory.current", "active_file", "inactive_file"};
constexpr Hierarchy legacy{"/sys/fs/cgroup/memory", "/memory.limit_in_bytes", "/memory.usage_in_bytes",
                           "total_active_file", "total_inactive_file"};

// A batch system sets its limit on a group above that of the process, and a container shows its own as the topmost.
double freeInGroups(const std::string &root, const Hierarchy &names, std::string group)
{
  double least = HUGE_VAL;
  for (;; group.erase(group.rfind('/'))) {
    const std::string folder = (root + names.mount).append(group), statistics = folder + "/memory.stat";
    if (const auto limit = numberIn(folder + names.limit)) {
      const double files =
          numberIn(statistics, names.activeFiles).value_or(0) + numberIn(statistics, names.inactiveFiles).value_or(0);
      least = std::min(least, *limit - std::max(numberIn(folder + names.usage).value_or(0) - files, 0.0));
    }
    if (group.find('/') == std::string::npos) return least;
  }
}

} // namespace

double nodeMemory() { return double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGESIZE)); }

double freeMemory(const std::string &root)
{
  const auto kibibytes = numberIn(root + "/proc/meminfo", "MemAvailable:");
  double least = kibibytes ? 1024 * *kibibytes : nodeMemory();
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string number, controllers, group;
       std::getline(groups, number, ':') && std::getline(groups, controllers, ':') && std::getline(groups, group);)
    if (controllers.empty() || controllers.find("memory") != std::string::npos)
      least = std::min(least, freeInGroups(root, controllers.empty() ? unified : legacy, group));
  return std::max(least, 0.0);
}

} // namespace chasebse
