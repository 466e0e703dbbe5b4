#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "core/names.hpp"

namespace mase {

/// The user's partition.
struct AreasFile {
  std::string file;
  std::vector<std::string> labels;  ///< Of the areas, in natural order.
  Names nodes;                      ///< In the file's order, in lower case.
  // By node.
  std::vector<int> area;  ///< An index into `labels`.
  std::vector<bool> zero_injection;
  std::vector<double> base_volts;  ///< To ground; 0 where the file gives none.
  std::vector<long> line;
};

/// In lower case, and "2" for the "2.0" and "02" of spreadsheets. "1.1" and "1.10" stay apart.
std::string area_label(std::string_view text);

/// Reads `node,area[,zero_injection][,base_kv]`.
AreasFile read_areas(const std::filesystem::path& file);

}  // namespace mase
