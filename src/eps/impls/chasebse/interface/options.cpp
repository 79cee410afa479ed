#include "interface/options.hpp"

#include "common/error.hpp"

#include <slepc/private/epsimpl.h>

#include <array>
#include <cmath>
#include <vector>

namespace chasebse {
namespace {

// What an option takes.
struct Values {
  double least = -HUGE_VAL, most = HUGE_VAL;
  std::string refusal;             // of any other value
  std::vector<const char *> words; // for 0, 1 and so on
};

const Values anyValue;

Values notNegative(const char *noun) { return {0, HUGE_VAL, format("The %s must not be negative", noun), {}}; }

Values finite(const char *noun) { return {-PETSC_MAX_REAL, PETSC_MAX_REAL, format("The %s must be finite", noun), {}}; }

Values oneOf(const char *noun, const std::vector<const char *> &words)
{
  return {0, double(words.size() - 1), format("Unknown %s", noun), words};
}

Values truth(const char *no, const char *yes) { return {-HUGE_VAL, HUGE_VAL, {}, {no, yes}}; }

enum Place { MethodLine, LimitsLine, UnlessDefault, Nowhere };

template <class Value> struct Option {
  const char *setter;
  Value Options::*field;
  const char *key, *help;
  Values values;
  Place place;
  const char *phrase;
};

namespace table {
#define OPTION(Name, field, Value, fallback, ...)                                                                      \
  const Option<Value> field{"EPSChaseBSESet" #Name, &Options::field, __VA_ARGS__};
#include "interface/options.def"
#undef OPTION
} // namespace table

// As with SLEPc's own types, a setter does nothing on an EPS of another type, and a getter fails.
template <class Value> PetscErrorCode set(EPS eps, const Option<Value> &option, Value value)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(eps, EPS_CLASSID, 1);
  PetscValidLogicalCollectiveReal(eps, PetscReal(value), 2);
  PetscCheck(option.values.least <= double(value) && double(value) <= option.values.most,
             PetscObjectComm(PetscObject(eps)), PETSC_ERR_ARG_OUTOFRANGE, "%s", option.values.refusal.c_str());
  if (Options *options = optionsOf(eps); options && options->*option.field != value) {
    options->*option.field = value;
    eps->state = EPS_STATE_INITIAL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Programs written for release 1.1.0 expect FP32 by default, which is the precision of the automatic choice's sums.
template <class Value> Value reported(Value value) { return value; }
EPSChaseBSEPrecision reported(EPSChaseBSEPrecision value)
{
  return value == EPS_CHASEBSE_AUTO ? EPS_CHASEBSE_FP32 : value;
}

template <class Value> PetscErrorCode get(EPS eps, const Option<Value> &option, Value *value)
{
  PetscFunctionBegin;
  PetscCall(checkQuery(eps, value));
  *value = reported(optionsOf(eps)->*option.field);
  PetscFunctionReturn(PETSC_SUCCESS);
}

template <class Value> PetscErrorCode read(EPS eps, const Option<Value> &option, OptionItems PetscOptionsObject)
{
  const std::string key = format("-eps_chasebse_%s", option.key);
  Value value = optionsOf(eps)->*option.field;

  PetscFunctionBegin;
  if constexpr (std::is_same_v<Value, PetscBool>)
    PetscCall(PetscOptionsBool(key.c_str(), option.help, option.setter, value, &value, nullptr));
  else if constexpr (std::is_same_v<Value, PetscInt>)
    PetscCall(PetscOptionsInt(key.c_str(), option.help, option.setter, value, &value, nullptr));
  else if constexpr (std::is_same_v<Value, PetscReal>)
    PetscCall(PetscOptionsReal(key.c_str(), option.help, option.setter, value, &value, nullptr));
  else {
    const auto &words = option.values.words;
    PetscInt index = value;
    PetscCall(PetscOptionsEList(key.c_str(), option.help, option.setter, words.data(), PetscInt(words.size()),
                                words[index], &index, nullptr));
    value = Value(index);
  }
  PetscCall(set(eps, option, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

template <class Value> std::string spell(const Option<Value> &option, Value value)
{
  if (option.values.words.empty())
    return std::is_floating_point_v<Value> ? format("%g", double(value)) : std::to_string(Index(value));
  return option.values.words[std::is_same_v<Value, PetscBool> ? size_t(bool(value)) : size_t(value)];
}

} // namespace

PetscErrorCode checkQuery(EPS eps, const void *result)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(eps, EPS_CLASSID, 1);
  PetscCheck(result, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The place for the result is NULL");
  PetscCheck(optionsOf(eps), PetscObjectComm(PetscObject(eps)), PETSC_ERR_ARG_WRONG, "The EPS is not of type chasebse");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode setFromOptions(EPS eps, OptionItems PetscOptionsObject)
{
  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "EPS chasebse Options");
#define OPTION(Name, field, ...) PetscCall(read(eps, table::field, PetscOptionsObject));
#include "interface/options.def"
#undef OPTION
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

std::string describe(const Options &options)
{
  std::array<std::string, Nowhere> text;
  const auto show = [&](const auto &option) {
    const auto value = options.*option.field;
    if (option.place == Nowhere || (option.place == UnlessDefault && value == Options().*option.field)) return;
    std::string &line = text[option.place];
    if (!line.empty()) line += option.place == UnlessDefault ? "\n" : ", ";
    line += format(option.phrase, spell(option, value).c_str());
  };
#define OPTION(Name, field, ...) show(table::field);
#include "interface/options.def"
#undef OPTION
  std::string lines;
  for (const std::string &line : text) lines += line.empty() ? "" : line + "\n";
  return lines;
}

} // namespace chasebse

// NOLINTBEGIN(bugprone-macro-parentheses): a type cannot stand in them
#define OPTION(Name, field, Value, ...)                                                                                \
  PetscErrorCode EPSChaseBSESet##Name(EPS eps, Value value)                                                            \
  {                                                                                                                    \
    return chasebse::set(eps, chasebse::table::field, value);                                                          \
  }                                                                                                                    \
  PetscErrorCode EPSChaseBSEGet##Name(EPS eps, Value *value)                                                           \
  {                                                                                                                    \
    return chasebse::get(eps, chasebse::table::field, value);                                                          \
  }
// NOLINTEND(bugprone-macro-parentheses)
#include "interface/options.def"
#undef OPTION
