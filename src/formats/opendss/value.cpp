#include "formats/opendss/value.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "core/text.hpp"
#include "formats/opendss/context.hpp"
#include "formats/opendss/fault.hpp"
#include "formats/opendss/files.hpp"
#include "formats/opendss/lexer.hpp"
#include "formats/opendss/rpn.hpp"

namespace mase::opendss {
namespace {

std::vector<double> numbers_from_file(const std::vector<Value>& items, std::string_view text) {
  Lexer lexer(text);
  const std::string_view kind = lexer.next().value_or(Token{}).name;
  if (kind == "sngfile") return items[0].file_floats(sizeof(float));
  if (kind == "dblfile") return items[0].file_floats(sizeof(double));
  if (kind != "file") fail("expected numbers, file=, sngfile= or dblfile=");
  int column = 1;
  bool header = false;
  for (std::size_t k = 1; const std::optional<Token> option = lexer.next(); ++k) {
    if (option->name.starts_with('c')) {
      column = items[k].integer(1, 1'000'000);
    } else if (option->name.starts_with('h')) {
      header = items[k].yes();
    } else {
      fail("after file= expected col= or header=");
    }
  }
  return items[0].file_column(column - 1, header);
}

}  // namespace

double Value::number() const {
  std::optional<double> result = parse_number(text);
  if (!result && enclosed) result = evaluate_rpn(text);
  if (!result || !std::isfinite(*result)) fail("{} is not a number", in_quotes(written));
  return *result;
}

double Value::positive() const {
  const double result = number();
  if (result <= 0) fail("must be above zero");
  return result;
}

int Value::integer(int least, int most) const {
  const double result = std::nearbyint(number());
  if (result < least || result > most) fail("must be from {} to {}", least, most);
  return static_cast<int>(result);
}

bool Value::yes() const {
  if (text.starts_with('y') || text.starts_with('t')) return true;
  if (!text.starts_with('n') && !text.starts_with('f')) {
    context.warn(fmt::format("{} counts as no, as in OpenDSS; write yes or no", in_quotes(written)));
  }
  return false;
}

double Value::duration() const {
  const std::size_t unit = text.empty() ? std::string_view::npos : std::string_view("smh").find(text.back());
  if (unit == std::string_view::npos) return number();
  return part(text.substr(0, text.size() - 1)).number() * std::pow(60, unit);
}

int Value::choice(std::initializer_list<std::string_view> options) const {
  const auto* found = std::ranges::find_if(
      options, [&](std::string_view option) { return option.starts_with(text) || text.starts_with(option); });
  if (found != options.end() && !text.empty()) return static_cast<int>(found - options.begin());
  const auto starts_alike = [&](std::string_view option) { return option.substr(0, 2) == text.substr(0, 2); };
  if (std::ranges::count_if(options, starts_alike) == 1) {
    found = std::ranges::find_if(options, starts_alike);
    context.warn(fmt::format("{} counts as {}", in_quotes(written), *found));
    return static_cast<int>(found - options.begin());
  }
  fail("expected one of {}", list_some(std::vector<std::string>(options.begin(), options.end()), 20));
}

bool Value::is_delta() const {
  if (text.starts_with('d')) return true;
  return !text.starts_with('w') && choice({"wye", "y", "ln", "delta", "ll"}) > 2;
}

double Value::unit() const {
  constexpr std::pair<std::string_view, double> units[] = {
      {"none", 0},    {"m", 1},     {"mi", 1609.344}, {"kft", 304.8}, {"km", 1000},       {"ft", 0.3048},
      {"in", 0.0254}, {"cm", 0.01}, {"mm", 0.001},    {"meter", 1},   {"miles", 1609.344}};
  for (const auto& [name, metres] : units) {
    if (name.starts_with(text) && text != "k") return metres;
  }
  // OpenDSS takes the one name that is no shorter and has the same first letter, or else the same first two.
  for (const std::size_t letters : {1, 2}) {
    const auto fits = [&](const auto& unit) {
      return unit.first.size() >= text.size() && unit.first.substr(0, letters) == text.substr(0, letters);
    };
    if (std::ranges::count_if(units, fits) != 1) continue;
    const auto& [name, metres] = *std::ranges::find_if(units, fits);
    if (text != "metre")
      context.warn(fmt::format("the unit {} counts as {}, as in OpenDSS", in_quotes(written), name));
    return metres;
  }
  context.warn(
      fmt::format("the unit {} counts as none, as in OpenDSS; write mi, kft, km, m, ft, in, cm or mm",
                  in_quotes(written)));
  return 0;
}

std::vector<Value> Value::items() const {
  std::vector<Value> result;
  result.reserve(4);
  for (Lexer lexer(text); const std::optional<Token> token = lexer.next();) {
    result.push_back(part(token->value, token->enclosed));
  }
  return result;
}

std::vector<double> Value::numbers() const {
  if (text.find('=') != std::string_view::npos && !items().empty()) return numbers_from_file(items(), text);
  std::vector<double> result;
  for (Lexer lexer(text); const std::optional<Token> token = lexer.next();) {
    result.push_back(part(token->value, token->enclosed).number());
  }
  return result;
}

std::complex<double> Value::complex() const {
  const std::vector<double> parts = numbers();
  if (parts.size() != 2) fail("expected two numbers, [R, X]");
  return {parts[0], parts[1]};
}

std::vector<double> Value::matrix(int size) const {
  std::vector<double> result(size * size);
  bool complete = true;
  std::string_view rest = text;
  for (int i = 0; i < size; ++i) {
    const std::string_view row_text = rest.substr(0, rest.find('|'));
    rest.remove_prefix(std::min(row_text.size() + 1, rest.size()));
    const std::vector<double> row = part(row_text).numbers();
    if (std::ssize(row) > size) {
      fail("row {} has {} numbers for {}; set the phases first, and part the rows with |", i + 1, row.size(),
           counted(size, "phase"));
    }
    complete = complete && std::ssize(row) > i;
    for (int j = 0; j <= i && j < std::ssize(row); ++j) result[i * size + j] = result[j * size + i] = row[j];
  }
  if (!complete && std::ranges::count(result, 0.0) < std::ssize(result)) {
    context.warn("a matrix has too few numbers for its phases; the rest count as zero, as in OpenDSS");
  }
  return result;
}

std::vector<double> Value::file_column(int column, bool header) const {
  const std::filesystem::path path = existing_path(context.directory, written);
  const std::string contents = read_text(path);
  std::vector<double> result;
  std::string_view rest = contents;
  for (long line = 1; !rest.empty(); ++line) {
    Lexer lexer(take_line(rest));
    if (header && line == 1) continue;
    std::optional<Token> field = lexer.next();
    if (!field) continue;
    for (int k = 0; k < column && field; ++k) field = lexer.next();
    const std::optional<double> entry = field ? parse_number(field->value) : std::nullopt;
    if (!entry || !std::isfinite(*entry)) {
      if (result.empty()) fail("{}:{}: no number in column {}", path.string(), line, column + 1);
      context.warn(fmt::format("{}:{} has no number in column {}, so the values end there", path.string(),
                               line, column + 1));
      break;
    }
    result.push_back(*entry);
  }
  return result;
}

std::vector<double> Value::file_floats(std::size_t bytes_each) const {
  const std::string bytes = read_bytes(existing_path(context.directory, written));
  std::vector<double> result(bytes.size() / bytes_each);
  for (std::size_t k = 0; k < result.size(); ++k) {
    float single = 0;
    std::memcpy(bytes_each == sizeof single ? static_cast<void*>(&single) : &result[k],
                &bytes[k * bytes_each], bytes_each);
    if (bytes_each == sizeof single) result[k] = single;
    if (!std::isfinite(result[k])) fail("entry {} of the file is not a number", k + 1);
  }
  return result;
}

}  // namespace mase::opendss
