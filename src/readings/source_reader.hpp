#pragma once

#include <map>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include "readings/catalogue.hpp"
#include "readings/time_column.hpp"

namespace mase {

/// Turns the rows of one source into readings in the default units.
class SourceReader {
 public:
  SourceReader(ReadingSource source, BaseLookup base_volts, std::vector<std::string>& warnings);
  SourceReader(const SourceReader&) = delete;
  SourceReader& operator=(const SourceReader&) = delete;

  Table& table() { return table_; }

  /// Of the table's row; for an interval, its start.
  Time time();
  /// Throws an error that names the row and its time, followed by `fault`.
  [[noreturn]] void refuse_time(std::string_view fault) const { table_.fail(columns_.time, fault); }

  /// The readings of the table's row, without their steps. They are valid until the next call.
  const std::vector<Reading>& readings(Catalogue& catalogue);

  /// Adds to the warnings what was skipped.
  void report() const;

 private:
  struct Skipped {
    std::size_t count = 0;
    long first_line = 0;
  };

  void read_locations(const std::filesystem::path& file);
  void skip(const char* what);
  void read_cell(const Columns::Values& values, Catalogue& catalogue);
  std::optional<std::string> locate(const Columns::Values& values);
  Unit unit_of(const Columns::Values& values, Quantity quantity);
  double scale_of(Unit unit, int location, const Catalogue& catalogue);
  double sigma_of(const Reading& reading, double scale);

  ReadingSource source_;
  BaseLookup base_volts_;
  std::vector<std::string>& warnings_;
  Table table_;
  Columns columns_;
  TimeColumn times_;
  std::unordered_map<std::string, std::string> location_of_id_;
  std::array<std::map<std::string, Unit, std::less<>>, quantity_names.size()> units_seen_;
  std::vector<double> bases_;  ///< By location; 0 until asked for.
  std::vector<Reading> readings_;
  std::map<std::string_view, Skipped> skipped_;
  std::set<std::string> flags_kept_;
};

}  // namespace mase
