#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/table.hpp"
#include "readings/source.hpp"

namespace mase {

/// What the columns of a file of readings hold. A long layout has one column of values, and the rows say
/// where and what each is. A wide one has many, whose titles say it.
struct Columns {
  struct Values {
    int column = 0;
    std::string location;  ///< Empty: the row's.
    std::optional<Quantity> quantity;
    std::string unit;  ///< Empty: the row's, the source's or the default.
  };

  int time = 0;
  std::optional<int> date;  ///< Where it stands apart from the time of day.
  std::optional<int> location, quantity, sigma, unit, quality;
  std::string sigma_unit;  ///< As in its title: none, "%" for a share of the value, or the values' own.
  std::vector<Values> values;
  std::vector<std::string> unused;  ///< The titles of a wide layout that mean nothing.
};

/// Opens the source's file at its header.
Table::Expectation expect_readings(const ReadingSource& source);

/// For a table that was opened with that expectation.
Columns find_columns(Table& table, const ReadingSource& source);

}  // namespace mase
