#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/names.hpp"
#include "io/table.hpp"
#include "readings/day_columns.hpp"
#include "readings/source.hpp"

namespace mase {

/// What the columns of a file of readings hold. A long layout has one column of values, and the rows say
/// where and what each is. A wide one has many, whose titles say it, or say the time of day.
struct Columns {
  struct Values {
    int column = 0;
    std::string location;              ///< Or the id that stands for it. Empty: the row's.
    std::optional<Measured> measured;  ///< Nothing: the row's, or that of the id.
    std::string unit;                  ///< Empty: the row's, the id's, the source's or the default.
    int ordinal = 0;                   ///< Among the columns with the same location and quantity.
  };

  int time = 0;
  std::optional<int> date;  ///< Where it stands apart from the time of day.
  std::optional<int> location, phase, quantity, sigma, unit, quality;
  std::string sigma_unit;  ///< As in its title: none, "%" for a share of the value, or the values' own.
  std::vector<Values> values;
  DayColumns day;                   ///< With a row per day, a slot for each of `values`.
  std::vector<std::string> unused;  ///< The titles of a wide layout that mean nothing.
};

/// What tells a source's header, and the meaning of its columns.
class ColumnFinder {
 public:
  /// `source` must outlive this, and this the tables that it opens.
  explicit ColumnFinder(const ReadingSource& source);

  /// At its header, or at the first record of NEM12. Throws `MissingHeader`.
  std::unique_ptr<Table> open(const Input& input) const;

  /// Of a table with a header.
  Columns find(Table& table) const;

 private:
  struct Interpretation;

  const ReadingSource& source_;
  Names renamed_;  ///< The titles that `columns` names, in lower case.
  std::vector<const ReadingSource::Renaming*> renamings_;  ///< By those.
  Names tags_;                                             ///< The ids to which `locations` gives a quantity.
};

/// Refuses a sigma whose unit is not that of the values.
void check_sigma_unit(const Columns& columns, const Table& table);

}  // namespace mase
