#include "core/names.hpp"

#include <fmt/format.h>

#include "core/text.hpp"

namespace mase {

int phase_class(std::string_view node) {
  const std::string_view phase = phase_of(node);
  if (phase == "1" || phase == "a") return 0;
  if (phase == "2" || phase == "b") return 1;
  if (phase == "3" || phase == "c") return 2;
  return 3;
}

int Names::add(std::string_view name) {
  if (const auto known = find(name)) return *known;
  numbers_.emplace(name, size());
  names_.emplace_back(name);
  return size() - 1;
}

std::optional<int> Names::find(std::string_view name) const {
  const auto found = numbers_.find(name);
  if (found == numbers_.end()) return std::nullopt;
  return found->second;
}

std::string describe_missing_node(std::string_view node, const std::vector<std::string>& nodes,
                                  std::string_view source) {
  const std::string fault = fmt::format("no node {} in {}", in_quotes(node), source);
  std::vector<std::string> phases;
  for (const std::string& other : nodes) {
    if (bus_of(other) == bus_of(node)) phases.emplace_back(phase_of(other));
  }
  if (!phases.empty()) {
    return fmt::format("{}; bus {} has phase{} {}", fault, bus_of(node), phases.size() > 1 ? "s" : "",
                       list_some(phases));
  }
  const std::string hint = suggestion(node, nodes);
  return fault + (hint.empty() ? "; correct the name, which is bus.phase, or if it is a meter's id, give the "
                                 "source a locations file"
                               : hint);
}

}  // namespace mase
