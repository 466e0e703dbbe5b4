#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "io/archive.hpp"
#include "io/cell_format.hpp"

namespace mase {

/// What the sheets of an .xlsx workbook share. `SheetText` reads their cells.
struct Workbook {
  struct Sheet {
    std::string name;
    std::size_t member = 0;  ///< Of the archive.
  };

  /// Nothing if the archive is a plain one. A spreadsheet of another format is refused.
  static std::shared_ptr<const Workbook> open(const std::shared_ptr<Archive>& archive);

  std::size_t shared_strings() const { return string_ends.size() - 1; }
  std::string_view shared_string(std::size_t index) const {
    return std::string_view(strings).substr(string_ends[index], string_ends[index + 1] - string_ends[index]);
  }

  std::shared_ptr<Archive> archive;
  std::vector<Sheet> sheets;
  bool counts_from_1904 = false;
  std::vector<CellFormat> formats;  ///< By a cell's style.
  std::string strings;              ///< The shared ones, end to end.
  std::vector<std::uint32_t> string_ends = {0};
};

}  // namespace mase
