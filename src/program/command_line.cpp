#include "command_line.hpp"

#include "request.hpp"

#include <strings.h>

#include <algorithm>
#include <map>

namespace chasebse::program {
namespace {

using Names = std::initializer_list<const char *>;

const Names ours{"A",
                 "B",
                 "H",
                 "unit",
                 "petsc_scalars",
                 "dipoles",
                 "direction",
                 "spin_degeneracy",
                 "hold",
                 "pairs",
                 "threshold",
                 "target",
                 "window",
                 "gpu",
                 "csv",
                 "X",
                 "Y",
                 "spectrum",
                 "plot",
                 "broadening",
                 "lineshape",
                 "modes",
                 "progress",
                 "range",
                 "epsilon",
                 "volume",
                 "area",
                 "spectrum_tol",
                 "scissor",
                 "yambo_states",
                 "help",
                 "version",
                 "symmetrize"};

const Names commonInSlepc{"eps_tol",     "eps_type", "eps_nev",    "eps_ncv",      "eps_max_it",
                          "eps_monitor", "eps_view", "eps_target", "eps_interval", "eps_chasebse_precision"};

// What other programs call our options.
const std::map<std::string, const char *> synonyms{{"n", "pairs"},
                                                   {"k", "pairs"},
                                                   {"nev", "pairs"},
                                                   {"neig", "pairs"},
                                                   {"states", "pairs"},
                                                   {"nstates", "pairs"},
                                                   {"roots", "pairs"},
                                                   {"nroots", "pairs"},
                                                   {"o", "csv"},
                                                   {"out", "csv"},
                                                   {"output", "csv"},
                                                   {"tol", "eps_tol"},
                                                   {"tolerance", "eps_tol"},
                                                   {"maxiter", "eps_max_it"},
                                                   {"cuda", "gpu"},
                                                   {"device", "gpu"},
                                                   {"fwhm", "broadening"},
                                                   {"width", "broadening"},
                                                   {"sigma", "broadening"},
                                                   {"symmetrise", "symmetrize"},
                                                   {"polarization", "direction"},
                                                   {"polarisation", "direction"},
                                                   {"scissors", "scissor"},
                                                   {"dielectric", "epsilon"},
                                                   {"interval", "window"}};

bool isOption(const std::string &word)
{
  return word.size() > 1 && word[0] == '-' && std::isalpha(static_cast<unsigned char>(word[1])) &&
         strcasecmp(word.c_str(), "-inf") != 0 && strcasecmp(word.c_str(), "-infinity") != 0;
}

bool startsWith(std::string_view text, std::string_view start) { return text.substr(0, start.size()) == start; }

std::string lowerCase(std::string text) // PETSc's options ignore the case
{
  for (char &c : text) c = char(std::tolower(static_cast<unsigned char>(c)));
  return text;
}

// The fewest letters to insert, delete, change or swap with a neighbour.
size_t distance(const std::string &a, const std::string &b)
{
  std::vector<std::vector<size_t>> cost(a.size() + 1, std::vector<size_t>(b.size() + 1));
  for (size_t i = 0; i <= a.size(); i++)
    for (size_t j = 0; j <= b.size(); j++) {
      cost[i][j] = i && j
                       ? std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1, cost[i - 1][j - 1] + (a[i - 1] != b[j - 1])})
                       : i + j;
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
    }
  return cost[a.size()][b.size()];
}

// The nearest of these names, if at most a third of the letters differ, or one that was cut short. Null for none, and
// for a name that is right.
const char *meant(const std::string &typed, Names names)
{
  const char *best = nullptr;
  size_t least = std::clamp<size_t>((typed.size() + 1) / 3, 0, 2) + 1;
  for (const char *name : names) {
    const size_t letters = distance(typed, lowerCase(name));
    const size_t cost = typed.size() >= 3 && startsWith(name, typed) ? std::min<size_t>(letters, 1) : letters;
    if (cost >= least) continue;
    least = cost;
    best = name;
  }
  return least == 0 ? nullptr : best;
}

bool isReadAtTheEnd(std::string_view name)
{
  return name == "citations" || startsWith(name, "options_") || name.find("_view") != name.npos ||
         name.find("_dump") != name.npos;
}

} // namespace

CommandLine::CommandLine(const std::vector<std::string> &typed)
{
  for (const std::string &word : typed) {
    std::string option = startsWith(word, "--") ? word.substr(1) : word;
    if (words.empty() || !isOption(option)) {
      words.push_back(word);
      continue;
    }
    const size_t equals = std::min(option.find('='), option.size());
    std::replace(option.begin() + 1, option.begin() + Index(equals), '-', '_');
    words.push_back(option.substr(0, equals));
    if (equals + 1 < option.size()) words.push_back(option.substr(equals + 1));
  }
  // Among other options, PETSc's -version prints its own and goes on.
  if (std::count(typed.begin(), typed.end(), "--version")) words = {words[0], "-version"};
}

bool CommandLine::wantsShortHelp() const
{
  for (size_t i = 1; i < words.size(); i++)
    if (words[i] == "-help" || words[i] == "-h") return i + 1 == words.size() || words[i + 1] != "all";
  return false;
}

bool CommandLine::wantsVersion() const
{
  return words.size() == 2 && (words[1] == "-version" || lowerCase(words[1]) == "-v");
}

std::vector<char *> CommandLine::forPetsc()
{
  std::vector<char *> pointers(words.size() + 1);
  std::transform(words.begin(), words.end(), pointers.begin(), [](std::string &word) { return word.data(); });
  return pointers;
}

void CommandLine::refuseStrayWords() const
{
  for (size_t i = 1; i < words.size(); i++)
    if (!isOption(words[i]) && (i == 1 || !isOption(words[i - 1])))
      misuse(format("'%s' follows no option", words[i].c_str()));
}

std::vector<std::string> CommandLine::repeated() const
{
  std::vector<std::string> warnings;
  for (const std::string name : ours) {
    std::vector<std::string> values;
    for (size_t i = 1; i < words.size(); i++)
      if (lowerCase(words[i]) == "-" + lowerCase(name))
        values.push_back(i + 1 < words.size() && !isOption(words[i + 1]) ? words[i + 1] : "");
    if (values.size() > 1 && !values.back().empty())
      warnings.push_back(format("-%s is given %s; only the last counts: %s", name.c_str(),
                                values.size() == 2 ? "twice" : "more than twice", values.back().c_str()));
  }
  return warnings;
}

std::vector<std::string> UnusedOptions::warnings(Moment moment)
{
  PetscInt count = 0;
  char **names = nullptr, **values = nullptr;
  check(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  const std::vector<std::string> unused(names, names + count);
  check(PetscOptionsLeftRestore(nullptr, &count, &names, &values));

  std::vector<std::string> sentences;
  for (const std::string &name : unused) {
    const std::string typed = lowerCase(name);
    const auto synonym = synonyms.find(typed);
    const char *suggestion = synonym != synonyms.end() ? synonym->second : meant(typed, ours);
    if (!suggestion && moment != Moment::BeforeReading) suggestion = meant(typed, commonInSlepc);
    const bool prefixed = typed.find('_') != typed.npos; // as the options of PETSc's classes are
    const bool certain = suggestion || moment == Moment::AtTheEnd || (moment == Moment::BeforeSolving && !prefixed);
    if (!certain || isReadAtTheEnd(typed) || !named.insert(typed).second) continue;
    sentences.push_back(format("the option -%s was not used; ", name.c_str()) +
                        (suggestion ? format("did you mean -%s?", suggestion) : "is it misspelt?"));
  }
  return sentences;
}

} // namespace chasebse::program
