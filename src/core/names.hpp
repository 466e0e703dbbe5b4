#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace mase {

/// "671" of the node "671.2". A name without a dot is all bus.
inline std::string_view bus_of(std::string_view node) { return node.substr(0, node.rfind('.')); }

/// "2" of the node "671.2"; empty for a name without a dot.
inline std::string_view phase_of(std::string_view node) {
  const std::size_t dot = node.rfind('.');
  return dot == std::string_view::npos ? std::string_view() : node.substr(dot + 1);
}

/// 0 to 2 for the phases 1 to 3, also spelled a to c, and one class for every other name.
inline constexpr int phase_classes = 4;
int phase_class(std::string_view node);

/// Distinct names, numbered in the order that they were added.
class Names {
 public:
  /// The number of `name`, which is added if it is new.
  int add(std::string_view name);
  std::optional<int> find(std::string_view name) const;

  const std::string& operator[](int number) const { return names_[number]; }
  const std::vector<std::string>& all() const { return names_; }
  int size() const { return static_cast<int>(names_.size()); }

 private:
  struct Hash : std::hash<std::string_view> {
    using is_transparent = void;
  };
  std::vector<std::string> names_;
  std::unordered_map<std::string, int, Hash, std::equal_to<>> numbers_;
};

/// Says that `node` is not among the `nodes` of the file `source`, and what is there instead.
std::string describe_missing_node(std::string_view node, const std::vector<std::string>& nodes,
                                  std::string_view source);

}  // namespace mase
