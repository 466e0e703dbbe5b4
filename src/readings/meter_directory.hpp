#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "core/indices.hpp"
#include "core/names.hpp"
#include "readings/units.hpp"

namespace mase {

/// A source's `locations`: where each meter or tag is, and perhaps what it reads and in which unit.
class MeterDirectory {
 public:
  struct Placement {
    std::string id;        ///< As written.
    std::string location;  ///< In lower case.
    std::optional<Measured> measured;
    std::string unit;
    int meter = none;  ///< Its number in `Series::meters`, once it has been read.
    bool was_seen = false;
  };

  MeterDirectory(const std::filesystem::path& file, const char* code_page);

  /// The ids that have a quantity, in lower case.
  static Names tags_in(const std::filesystem::path& file);

  /// The rows of an id in lower case: one, or one for each quantity. Null if it has none.
  std::vector<Placement>* find(std::string_view id);

  /// What a spreadsheet has done to an id that is not found, or to the one meant, as the end of a message; or
  /// nothing.
  std::string damage_to(std::string_view id) const;

  std::vector<std::string> ids_not_seen() const;

 private:
  Names ids_;
  std::vector<std::vector<Placement>> placements_;  ///< By id.
  int last_ = none;
};

}  // namespace mase
