#include "formats/array_file.hpp"

namespace chasebse::program {

std::string ArrayFile::description() const
{
  return format + ", " + encoding.name() + (guessed ? "; a guess, which -petsc_scalars overrides" : "");
}

bool numberedUnlike(const ArrayFile &matrix, const Indices &transitions)
{
  return matrix.role == Role::A && matrix.axes.size() == 4 && transitions.size() == 2 &&
         transitions[0] != matrix.axes[0];
}

void requireSameTransitions(const ArrayFile &matrix, const ArrayFile &other, const Indices &transitions)
{
  if (numberedUnlike(matrix, transitions))
    other.file.reject(
        format("the sizes do not match: its transitions are (i, a) = (%.0f, %.0f), but those of %s are (%.0f, %.0f)",
               double(transitions[0]), double(transitions[1]), matrix.file.name.c_str(), double(matrix.axes[0]),
               double(matrix.axes[1])));
}

void readMirrored(Range rowRange, Range colRange, bool hermitian,
                  const std::function<void(Range, Range, const ArrayFile::Sink &)> &readUpper,
                  const ArrayFile::Sink &sink)
{
  readUpper(rowRange, colRange, sink);
  readUpper(colRange, rowRange, [&](Index row, Index col, Complex value) {
    if (row < col) sink(col, row, hermitian ? std::conj(value) : value);
  });
}

std::string chooseMember(const File &file, const std::vector<std::string> &names, const std::string &wanted)
{
  if (names.empty()) file.reject("it holds no array of numbers");
  if (wanted.empty() && names.size() == 1) return names[0];
  if (std::find(names.begin(), names.end(), wanted) != names.end()) return wanted;

  constexpr size_t room = 600; // a message has 1,000 characters
  std::string list;
  size_t listed = 0;
  while (listed < names.size() && list.size() < room) list += (list.empty() ? "" : ", ") + quote(names[listed++]);
  if (listed < names.size()) list += format(" and %zu more", names.size() - listed);
  file.reject(wanted.empty() ? "it holds several arrays; choose one as " + file.name + ":NAME, from " + list
                             : "it holds no array " + quote(wanted) + ", only " + list);
}

} // namespace chasebse::program
