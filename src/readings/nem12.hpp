#pragma once

// NEM12, the Australian market's format for interval meters. A record 200 names a meter's channel, each 300
// that follows holds a day of it, and a 400 gives the quality of some intervals of the day above.

#include <string>
#include <string_view>
#include <vector>

#include "io/table.hpp"
#include "readings/source.hpp"

namespace mase {

class ReadingMaker;

/// Whether a line is the record 100 or 200 that such a file begins with.
bool begins_nem12(const std::vector<std::string_view>& cells);

/// Reads a table that began so.
void read_nem12(Table& table, const ReadingSource& source, ReadingMaker& maker,
                std::vector<std::string>& warnings);

}  // namespace mase
