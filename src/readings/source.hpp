#pragma once

#include <array>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/entry.hpp"
#include "readings/title.hpp"
#include "readings/zone.hpp"

namespace mase {

/// Files of readings and how to read them; docs/readings.md describes each key.
struct ReadingSource {
  template <class T>
  using ByQuantity = std::array<std::optional<T>, measured_count>;

  struct Sigma {
    double amount = 0;  ///< In the default unit, or a share of the value.
    bool is_share = false;
  };
  /// A column's title in the file, and the standard title that it stands for.
  struct Renaming {
    std::string from, to;
    Place place;
  };

  /// What several ids at one place are.
  enum class Combine : std::uint8_t { unsaid, same, sum };

  /// That of an import or an export, or else that of its quantity.
  template <class T>
  static const std::optional<T>& for_measured(const ByQuantity<T>& values, Measured measured) {
    return values[measured.index()] ? values[measured.index()] : values[static_cast<int>(measured.quantity)];
  }

  std::filesystem::path file;       ///< Also a pattern or a folder.
  std::vector<std::string> sheets;  ///< In lower case; empty for all.
  std::optional<ValueTitle> cells;
  std::map<std::string, ValueTitle> quantities;  ///< By the word, in lower case.
  Combine combine = Combine::unsaid;
  bool has_registers = false;
  bool skips_unknown_meters = false;
  std::vector<Renaming> columns;
  std::optional<std::filesystem::path> locations;
  std::vector<std::string> ignore;  ///< Ids, locations or words for quantities, in lower case.
  ByQuantity<Sigma> sigma;
  ByQuantity<Unit> units;
  bool consumption_is_positive = false;
  char decimal_mark = 0;
  Zone zone;
  bool has_zone = false;
  std::string time_format;
  std::optional<double> interval;  ///< In seconds.
  bool has_stamp = false, stamp_at_end = false;
  /// The scenario's `step`, in seconds, if it is written with a unit of the clock. The caller sets it.
  std::optional<double> clock_step;
  std::optional<std::vector<std::string>> good_quality;  ///< In lower case.
};

/// From an item of `measurements`: a file's name, or a map of keys.
ReadingSource read_source(const Entry& entry);

/// A positive length of time, in seconds.
double read_duration(const Entry& entry);

}  // namespace mase
