#include "readings/locations.hpp"

#include <algorithm>
#include <vector>

#include "core/names.hpp"
#include "core/text.hpp"

namespace mase {

bool is_device(std::string_view location) {
  const std::string_view kind = location.substr(0, location.find('.'));
  return kind != location &&
         (kind == "load" || kind == "generator" || kind == "pvsystem" || kind == "storage");
}

bool is_between_phases(std::string_view location) {
  const std::string_view nodes = location.substr(location.find('@') + 1);
  const auto is_neutral = [](std::string_view phase) {
    return phase == "n" || parse_number(phase).value_or(0) >= 4;
  };
  if (std::ranges::count(nodes, '.') != 2 || phase_of(nodes) == "0") return false;
  // A device's name may hold a dot, and a bus may be called "load".
  const std::string_view first = phase_of(bus_of(nodes)), second = phase_of(nodes);
  if (is_device(nodes) && (first.size() > 2 || second.size() > 2)) return false;
  return is_neutral(first) == is_neutral(second);
}

bool takes_phase(std::string_view location) {
  return location.find('.', location.find('@') + 1) == std::string_view::npos;
}

std::optional<std::string> parse_phase(std::string_view cell) {
  std::string word = lower(cell);
  std::erase_if(word, [](char c) { return c == ' ' || c == '-' || c == '_' || c == '.'; });
  if (word.starts_with("phase")) word.erase(0, std::string_view("phase").size());
  if (word.empty() || word == "all" || word == "total" || word == "sum" || word == "3ph") return "";
  std::vector<std::string> conductors;
  for (std::size_t at = 0; at < word.size(); ++at) {
    const std::size_t length = word[at] == 'l' ? 2 : 1;
    conductors.push_back(word.substr(at, length));
    at += length - 1;
    const std::string_view allowed = length == 2 ? "123" : "abcn123456789";
    if (at == word.size() || allowed.find(word[at]) == std::string_view::npos) return std::nullopt;
  }
  // Most models have no neutral of their own, and take it for the ground.
  if (conductors.size() > 1 && conductors.back() == "n") conductors.pop_back();
  if (conductors.size() == 1) return conductors[0];
  if (conductors.size() == 2) return conductors[0] + '.' + conductors[1];
  return word.starts_with("abc") || word.starts_with("123") || word.starts_with("l1l2l3") ? std::optional("")
                                                                                          : std::nullopt;
}

}  // namespace mase
