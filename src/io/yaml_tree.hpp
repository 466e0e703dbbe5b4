// What YAML's specification asks for, and yaml-cpp leaves to its caller.
#pragma once

#include <string>
#include <string_view>

#include "mase/error.hpp"

namespace YAML {
class Node;
}

namespace mase {

/// Refuses a key that a map has twice, and replaces each merge key, `<<`, by the entries that it brings and
/// the map lacks. The tree must not be circular.
void settle_keys(const YAML::Node& node, const Place& place, bool has_lines);

/// `node` with `value` at `path`, which is keys in lower case and numbers of items, with dots between them.
/// What lies on the path is copied, since an alias may share it with another place.
YAML::Node with_value(const YAML::Node& node, std::string_view path, const YAML::Node& value,
                      const Place& place);

}  // namespace mase
