#include "draft.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>

namespace chasebse::program {

namespace fs = std::filesystem;

void cannotWrite(const std::string &path, const char *cause)
{
  throw Error(PETSC_ERR_FILE_WRITE, format("%s: cannot write it: %s", path.c_str(), cause));
}

std::string resolved(const std::string &path)
{
  std::error_code ignored;
  return fs::weakly_canonical(fs::absolute(path, ignored), ignored);
}

Draft::Draft(const Team &team, const std::string &name) :
    team(team), path(resolved(name)), draft(format("%s.%d.part", path.c_str(), int(team.collect(getpid())[0]))),
    replaces(stat(path.c_str(), &replaced) == 0)
{
  if (team.rank == 0) {
    const int descriptor = creat(draft.path(), replaces ? 0600 : 0666); // the old one may be private
    if (descriptor < 0 || close(descriptor) != 0) cannotWrite(path, std::strerror(errno));
  }
  team.agree();
}

void Draft::requirePossible(const std::string &name)
{
  std::error_code ignored;
  if (fs::exists(name, ignored) && !fs::is_regular_file(name, ignored))
    cannotWrite(name, "it is a directory or a device");
  if (access((fs::path(resolved(name)).parent_path() / ".").c_str(), W_OK) != 0)
    cannotWrite(name, std::strerror(errno));
}

void Draft::write(Index offset, const void *data, Index bytes, Index count, Index stride) const
{
  const int descriptor = open(draft.path(), O_WRONLY);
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

void Draft::writeText(const std::string &text) const
{
  if (team.rank == 0) write(0, text.data(), length(text));
}

void Draft::commit() const
{
  if (team.rank != 0) return;
  if (replaces) {
    // Only root may give a file away, and some file systems have no modes. Neither is worth the results.
    for (const uid_t owner : {replaced.st_uid, uid_t(-1)})
      if (chown(draft.path(), owner, replaced.st_gid) == 0) break;
    (void)chmod(draft.path(), replaced.st_mode & 0777U);
  }
  if (std::rename(draft.path(), path.c_str()) != 0) cannotWrite(path, std::strerror(errno));
}

} // namespace chasebse::program
