#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "io/entry.hpp"
#include "readings/units.hpp"
#include "readings/zone.hpp"

namespace mase {

/// A file of readings and how to read it; docs/readings.md describes each key.
struct ReadingSource {
  template <class T>
  using ByQuantity = std::array<std::optional<T>, quantity_names.size()>;

  struct Sigma {
    double amount = 0;  ///< In the default unit, or a share of the value.
    bool is_share = false;
  };
  /// A column's title in the file, and the standard title that it stands for.
  struct Renaming {
    std::string from, to;
    Place place;
  };

  std::filesystem::path file;
  std::vector<Renaming> columns;
  std::optional<std::filesystem::path> locations;
  std::vector<std::string> ignore;  ///< Ids or locations, in lower case.
  ByQuantity<Sigma> sigma;
  ByQuantity<Unit> units;
  bool consumption_is_positive = false;
  char decimal_mark = 0;
  Zone zone;
  std::string time_format;
  std::optional<double> interval;  ///< In seconds.
  bool stamp_at_end = false;
  std::optional<std::vector<std::string>> good_quality;  ///< In lower case.
};

/// From an item of `measurements`: a file's name, or a map of keys.
ReadingSource read_source(const Entry& entry);

/// A positive length of time, in seconds.
double read_duration(const Entry& entry);

}  // namespace mase
