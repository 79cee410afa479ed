#include "formats/text/fields.hpp"

#include <strings.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <optional>

namespace chasebse::program {
namespace {

bool isBlank(char c) { return c == ' ' || c == '\t' || c == '\f' || c == '\v'; }
bool isDigit(char c) { return '0' <= c && c <= '9'; }
bool isOneOf(char c, const char *set) { return c && std::strchr(set, c); }

bool isSpreadsheetError(const char *text)
{
  for (const std::string_view error : {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"})
    if (std::strncmp(text, error.data(), error.size()) == 0) return true;
  return false;
}

void strip(std::string &line)
{
  for (size_t at = 0; at < line.size(); at++) {
    char &c = line[at];
    if (c == '[' || c == ']' || c == '{' || c == '}') c = ' ';
    else if (c == '\0') c = '?';
    else if ((c == '#' && !isSpreadsheetError(&c)) || (c == '!' && (at == 0 || isBlank(line[at - 1])))) line.erase(at);
  }
  const char *const margin = " \t\f\v,;";
  line.erase(line.find_last_not_of(margin) + 1);
  line.erase(0, line.find_first_not_of(margin));
  if (line[0] == '%' || line[0] == '`' || line.rfind("//", 0) == 0) line.clear();
}

// A comma parts fields, unless semicolons do, or blanks do as in "1,5 2,25".
char separatorOf(const std::string &line)
{
  bool comma = false, blank = false, blankBesideComma = false, enclosed = false;
  for (const char *at = line.c_str(); *at; at++) {
    if (*at == '"' || *at == '(' || *at == ')') enclosed = !enclosed;
    if (enclosed) continue;
    if (*at == ';') return ';';
    blank |= isBlank(*at);
    comma |= *at == ',';
    blankBesideComma |= *at == ',' && (isBlank(at[1]) || isBlank(at[-1])); // no stripped line begins with a comma
  }
  return comma && (!blank || blankBesideComma || line.find('.') != line.npos) ? ',' : ' ';
}

// Reads one field. A step that fails leaves the scanner of no further use, so attempts are made on copies.
struct Scanner {
  const char *at;
  bool commaIsDecimal, blanksPart;
  bool complex = false, decimalPoint = false, decimalComma = false;

  bool take(const char *set)
  {
    const bool found = isOneOf(*at, set);
    at += found;
    return found;
  }

  bool takeBlanks()
  {
    const char *first = at;
    while (isBlank(*at)) at++;
    return at > first;
  }

  bool takeDigits()
  {
    const char *first = at;
    while (isDigit(*at)) at++;
    return at > first;
  }

  bool takeImaginaryUnit()
  {
    if (at[0] == 'i' && at[1] == 'm') at++;
    else if (!isOneOf(*at, "ijIJ")) return false;
    at++;
    return complex = true;
  }

  // Fortran writes the exponent with D or Q too, and one of three digits without a letter.
  std::optional<double> real()
  {
    const char *first = at;
    take("+-");
    if (!isDigit(*at) && (strncasecmp(at, "nan", 3) == 0 || strncasecmp(at, "inf", 3) == 0)) {
      at += strncasecmp(at, "infinity", 8) == 0 ? 8 : 3;
      return std::strtod(first, nullptr);
    }
    bool digits = takeDigits();
    const bool point = *at == '.', comma = *at == ',' && commaIsDecimal && isDigit(at[1]);
    at += point || comma;
    digits |= takeDigits();
    if (!digits) return std::nullopt;
    decimalPoint |= point;
    decimalComma |= comma;

    const char *mantissaEnd = at;
    const bool letter = take("eEdDqQ");
    const char *exponent = at;
    const bool sign = take("+-");
    if (!takeDigits() || !(letter || (point && sign && at == exponent + 4 && !isOneOf(*at, ".eEdDijIJ"))))
      at = exponent = mantissaEnd;
    if (!comma && (at == mantissaEnd || *mantissaEnd == 'e' || *mantissaEnd == 'E') && !isOneOf(*at, "xX"))
      return std::strtod(first, nullptr);
    std::string plain = std::string(first, mantissaEnd) + 'e' + std::string(exponent, at);
    std::replace(plain.begin(), plain.end(), ',', '.');
    return std::strtod(plain.c_str(), nullptr);
  }

  // 1, 2j, 1+2j, 1+-2j or 1 + 2im. Where blanks part the fields, "1 -2j" is two of them.
  std::optional<Complex> sum()
  {
    const std::optional<double> first = real();
    if (!first) return std::nullopt;
    if (takeImaginaryUnit()) return Complex(0, *first);
    Scanner ahead = *this;
    const bool before = ahead.takeBlanks(), negative = *ahead.at == '-';
    if (!ahead.take("+-") || (!ahead.takeBlanks() && before && blanksPart)) return *first;
    const std::optional<double> second = ahead.real();
    if (!second || !ahead.takeImaginaryUnit()) return *first;
    *this = ahead;
    return Complex(*first, negative ? -*second : *second);
  }

  // NumPy's (1+2j) or Fortran's (1,2), after the parenthesis. To an accountant (1) is -1, so that is no number.
  std::optional<Complex> enclosed()
  {
    commaIsDecimal = blanksPart = false;
    takeBlanks();
    std::optional<Complex> value = sum();
    takeBlanks();
    if (value && !complex && take(",")) {
      takeBlanks();
      const std::optional<double> imaginary = real();
      takeBlanks();
      complex = imaginary.has_value();
      value->imag(imaginary.value_or(0));
    }
    return complex && take(")") ? value : std::nullopt;
  }

  // Fortran's fixed widths may leave no blank ahead of a sign or a parenthesis, as in 1.5-2.5, so there can be several.
  bool field(std::vector<Complex> &numbers)
  {
    const bool quoted = take("\"");
    if (quoted) {
      commaIsDecimal = true;
      blanksPart = false;
      takeBlanks();
    }
    for (bool joined = false;; joined = true) {
      if (joined) complex = decimalPoint = false;
      const std::optional<Complex> value = take("(") ? enclosed() : sum();
      if (!value || (joined && !decimalPoint)) return false;
      numbers.push_back(*value);
      if (!decimalPoint || *at != (complex ? '(' : '-')) break;
    }
    if (quoted) takeBlanks();
    return !quoted || take("\"");
  }
};

} // namespace

Fields::Fields(std::string line)
{
  strip(line);
  const char separator = separatorOf(line);
  const auto ends = [&](char c) { return !c || (separator == ' ' ? isBlank(c) : c == separator); };
  for (const char *at = line.c_str(); *at; at += *at != '\0') {
    while (isBlank(*at)) at++;
    const size_t count = numbers.size();
    Scanner scanner{at, separator != ',', separator == ' '};
    const bool read = scanner.field(numbers);
    if (separator != ' ') scanner.takeBlanks();
    if (read && ends(*scanner.at)) {
      at = scanner.at;
      complex |= scanner.complex;
      decimalPoint |= scanner.decimalPoint;
      decimalComma |= scanner.decimalComma;
      continue;
    }
    numbers.resize(count);
    const char *first = at;
    for (bool quoted = false; *at && (quoted || !ends(*at)); at++) quoted ^= *at == '"';
    wordAtAnEnd |= empty() || !*at;
    words.emplace_back(first, at);
  }
}

std::string Fields::complaint() const
{
  if (words[0].empty()) return "a field is empty; write 0 for a zero";
  return quote(words[0]) + " is not a number" +
         (words[0].find("**") == std::string::npos ? "" : "; Fortran's format was too narrow for it");
}

bool isCount(Complex number)
{
  return number.real() >= 0 && number.real() <= 0x1p40 && number == std::floor(number.real());
}

} // namespace chasebse::program
