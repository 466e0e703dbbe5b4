#pragma once

#include <optional>
#include <string>
#include <vector>

#include "readings/catalogue.hpp"
#include "readings/source.hpp"
#include "readings/timed_reading.hpp"

namespace mase {

/// Gives `sink` the readings of all tables of a source. `time_kind` is the alternative of `Time` that the
/// sources so far have, which this one must have too.
void read_tables(const ReadingSource& source, const BaseLookup& base_volts, Catalogue& catalogue,
                 const ReadingSink& sink, std::optional<std::size_t>& time_kind,
                 std::vector<std::string>& warnings);

/// Whether its values are those of intervals, not snapshots. It may look at the start of its first table.
bool has_intervals(const ReadingSource& source);

}  // namespace mase
