#pragma once

#include <filesystem>
#include <initializer_list>
#include <string>
#include <string_view>

#include "io/entry.hpp"

namespace mase {

/// A scenario's keys but those `left_out`, as YAML that works from any folder: files have their full paths.
std::string scenario_yaml(const Entry& scenario, std::initializer_list<std::string_view> left_out);

/// The full path, as a YAML scalar.
std::string yaml_path(const std::filesystem::path& path);

}  // namespace mase
