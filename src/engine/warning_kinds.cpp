#include "engine/warning_kinds.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include <fmt/format.h>

namespace mase {

std::string kind_of_warning(std::string_view warning) {
  constexpr int most_words = 5;
  constexpr std::size_t shortest = 4;  // not a quantity's name
  std::string kind;
  bool is_quoted = false;
  for (int words = 0; !warning.empty() && words < most_words;) {
    std::string_view word = warning.substr(0, warning.find(' '));
    warning.remove_prefix(std::min(word.size() + 1, warning.size()));
    if (std::ranges::count(word, '"') % 2 == 1) is_quoted = !is_quoted;
    while (!word.empty() && std::string_view(",;:s").find(word.back()) != std::string_view::npos)
      word.remove_suffix(1);
    const bool is_plain = std::ranges::all_of(word, [](char c) { return c >= 'a' && c <= 'z'; });
    if (is_quoted || !is_plain || word.size() < shortest || word == "more") continue;
    kind.append(word).push_back(' ');
    ++words;
  }
  return kind;
}

void add_new_warnings(const std::vector<std::string>& more, std::vector<std::string>& warnings) {
  constexpr std::size_t most = 1000, most_of_a_kind = 50;
  if (more.empty()) return;
  std::map<std::string, std::size_t> counts;
  for (const std::string& warning : warnings) ++counts[kind_of_warning(warning)];
  for (const std::string& warning : more) {
    std::size_t& count = counts[kind_of_warning(warning)];
    if (warnings.size() > most || count >= most_of_a_kind || std::ranges::count(warnings, warning) > 0)
      continue;
    warnings.push_back(warning);
    if (++count == most_of_a_kind) warnings.back() += " (further warnings of this kind are not listed)";
    if (warnings.size() > most) warnings.back() = "there were more warnings than are listed here";
  }
}

std::vector<std::string> sample_of_warnings(const std::vector<std::string>& warnings, std::size_t most) {
  std::map<std::string, int> counts;
  std::vector<int> turn(warnings.size()), order(warnings.size());
  std::ranges::transform(warnings, turn.begin(), [&](const auto& w) { return counts[kind_of_warning(w)]++; });
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int k) { return turn[k]; });
  order.resize(std::min(most, order.size()));
  std::ranges::sort(order);
  std::vector<std::string> sample(order.size());
  std::ranges::transform(order, sample.begin(), [&](int k) { return warnings[k]; });
  return sample;
}

std::optional<std::string> WarningThrottle::pass(const std::string& warning, double now) {
  constexpr std::size_t most_kinds = 100;
  constexpr int at_once = 3;
  constexpr double minute = 60, hour = 3600;
  std::string name = kind_of_warning(warning);
  if (kinds_.size() >= most_kinds && !kinds_.contains(name)) {
    std::erase_if(kinds_, [&](const auto& entry) { return now - entry.second.said_at > hour; });
    if (kinds_.size() >= most_kinds) name.clear();
  }
  Kind& kind = kinds_[name];
  const double wait = warning == kind.last ? hour : kind.said < at_once ? 0 : minute;
  if (now - kind.said_at < wait) {
    ++kind.held_back;
    return std::nullopt;
  }
  kind.said = std::min(kind.said + 1, at_once + 1);
  kind.said_at = now;
  kind.last = warning;
  if (const std::size_t held_back = std::exchange(kind.held_back, 0); held_back > 0)
    return fmt::format("{} (and {} like it since the last)", warning, held_back);
  return kind.said == at_once ? warning + " (from now on, at most one like it a minute)" : warning;
}

}  // namespace mase
