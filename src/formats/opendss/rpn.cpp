#include "formats/opendss/rpn.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "core/text.hpp"
#include "formats/opendss/fault.hpp"
#include "formats/opendss/lexer.hpp"

namespace mase::opendss {
namespace {

constexpr double radians_per_degree = std::numbers::pi / 180;

/// x is the top of the stack, and y lies under it.
struct RpnOperator {
  std::string_view name;
  std::size_t operands;
  double (*apply)(double y, double x);
};

constexpr RpnOperator rpn_operators[] = {
    {"+", 2, [](double y, double x) { return y + x; }},
    {"-", 2, [](double y, double x) { return y - x; }},
    {"*", 2, [](double y, double x) { return y * x; }},
    {"/", 2, [](double y, double x) { return y / x; }},
    {"^", 2, [](double y, double x) { return std::pow(y, x); }},
    {"atan2", 2, [](double y, double x) { return std::atan2(y, x) / radians_per_degree; }},
    {"sqr", 1, [](double, double x) { return x * x; }},
    {"sqrt", 1, [](double, double x) { return std::sqrt(x); }},
    {"inv", 1, [](double, double x) { return 1 / x; }},
    {"ln", 1, [](double, double x) { return std::log(x); }},
    {"log10", 1, [](double, double x) { return std::log10(x); }},
    {"exp", 1, [](double, double x) { return std::exp(x); }},
    {"sin", 1, [](double, double x) { return std::sin(x * radians_per_degree); }},
    {"cos", 1, [](double, double x) { return std::cos(x * radians_per_degree); }},
    {"tan", 1, [](double, double x) { return std::tan(x * radians_per_degree); }},
    {"asin", 1, [](double, double x) { return std::asin(x) / radians_per_degree; }},
    {"acos", 1, [](double, double x) { return std::acos(x) / radians_per_degree; }},
    {"atan", 1, [](double, double x) { return std::atan(x) / radians_per_degree; }},
    {"pi", 0, [](double, double) { return std::numbers::pi; }},
};

void apply_rpn_operator(std::string_view name, std::vector<double>& stack) {
  const std::size_t size = stack.size();
  if (name == "swap" && size >= 2) return std::swap(stack[size - 1], stack[size - 2]);
  const auto* found = std::ranges::find(rpn_operators, name, &RpnOperator::name);
  if (found == std::end(rpn_operators)) fail("{} is neither a number nor an RPN operator", in_quotes(name));
  if (size < found->operands) fail("{} lacks an operand; in RPN it follows them, as in (8 1000 /)", name);
  const double result = found->apply(size > 1 ? stack[size - 2] : 0, size > 0 ? stack[size - 1] : 0);
  stack.resize(size - found->operands);
  stack.push_back(result);
}

}  // namespace

double evaluate_rpn(std::string_view expression) {
  std::vector<double> stack;
  for (Lexer lexer(expression); const std::optional<Token> token = lexer.next();) {
    if (const std::optional<double> number = parse_number(token->value)) {
      stack.push_back(*number);
    } else {
      apply_rpn_operator(token->value, stack);
    }
  }
  if (stack.empty()) fail("expected a number");
  return stack.back();
}

}  // namespace mase::opendss
