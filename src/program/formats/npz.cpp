// NumPy's .npz: a zip archive of .npy files. Nothing is unpacked ahead of its use, so a zip bomb meets the same test of
// its sizes as any other file.
#include "formats/formats.hpp"

#include <zip.h>

namespace chasebse::program {
namespace {

using Archive = std::shared_ptr<zip_t>;

// Goes forward through a member, and begins again to go back.
class Member {
public:
  Member(Archive archive, const zip_stat_t &entry) : archive(std::move(archive)), entry(entry) {}

  const char *fetch(Index offset, Bytes &bytes)
  {
    if (!stream || offset < position) {
      stream.reset(zip_fopen_index(archive.get(), entry.index, 0));
      position = 0;
      if (!stream) return zip_strerror(archive.get());
    }
    // A jump spares a rank the rows of the others, and costs the test of the checksum.
    constexpr Index longWay = 1 << 24, step = 1 << 16;
    if (entry.comp_method == ZIP_CM_STORE && offset - position > longWay) {
      if (zip_fseek(stream.get(), offset, SEEK_SET) != 0) return zip_file_strerror(stream.get());
      position = offset;
    }
    for (Bytes skipped; position < offset;) {
      skipped.resize(std::min(offset - position, step));
      if (const char *cause = fill(skipped)) return cause;
    }
    return fill(bytes);
  }

private:
  const char *fill(Bytes &bytes)
  {
    const Index got = zip_fread(stream.get(), bytes.data(), bytes.size());
    position += length(bytes);
    char beyond = 0; // asking for it makes libzip test the checksum
    const Index excess = got >= 0 && position == Index(entry.size) ? zip_fread(stream.get(), &beyond, 1) : 0;
    if (got < 0 || excess < 0) return zip_file_strerror(stream.get());
    return got == length(bytes) && excess == 0 ? nullptr : "the archive is damaged: it misstates a size";
  }

  Archive archive;
  zip_stat_t entry;
  std::unique_ptr<zip_file_t, int (*)(zip_file_t *)> stream{nullptr, zip_fclose};
  Index position = 0;
};

Archive openArchive(const File &file)
{
  int code = 0;
  if (zip_t *archive = zip_open(file.path.c_str(), ZIP_RDONLY, &code)) return {archive, zip_discard};
  zip_error_t error;
  zip_error_init_with_code(&error, code);
  const std::string cause = zip_error_strerror(&error);
  zip_error_fini(&error);
  file.reject("the archive is truncated or damaged: " + cause);
}

std::string withoutSuffix(const std::string &name)
{
  const size_t dot = name.rfind('.');
  return dot != name.npos && name.substr(dot) == ".npy" ? name.substr(0, dot) : name;
}

} // namespace

OpenArray openNpz(File file, const Purpose &purpose) // NOLINT(performance-unnecessary-value-param): as in the table
{
  const Archive archive = openArchive(file);
  const auto holds = [&](const char *name) { return zip_name_locate(archive.get(), name, 0) >= 0; };
  if (holds("[Content_Types].xml") || holds("content.xml")) file.reject("it is a spreadsheet; save it as CSV");
  if (holds("format.npy") && holds("shape.npy") && holds("data.npy"))
    file.reject("it holds a sparse matrix of SciPy; write that with scipy.io.mmwrite(), or save its toarray()");

  std::vector<std::string> names;
  for (Index i = 0; i < zip_get_num_entries(archive.get(), 0); i++)
    if (const char *name = zip_get_name(archive.get(), i, 0); name && withoutSuffix(name) != name)
      names.push_back(withoutSuffix(name));
  if (names.empty()) file.reject("the archive holds no .npy file; unpack it");
  const std::string name = chooseMember(file, names, withoutSuffix(purpose.member));

  zip_stat_t entry;
  if (zip_stat(archive.get(), (name + ".npy").c_str(), 0, &entry) != 0 || Index(entry.size) < 0)
    file.reject("the archive is damaged");
  const auto member = std::make_shared<Member>(archive, entry);
  File inner(file.name + ":" + name, Index(entry.size),
             [member](Index offset, Bytes &bytes) { return member->fetch(offset, bytes); });
  if (!isNpy(inner)) inner.reject("it is no .npy file");
  return openNpy(std::move(inner), purpose);
}

} // namespace chasebse::program
