#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "io/areas_file.hpp"
#include "io/entry.hpp"

namespace mase {

/// Two areas that may talk, by their labels.
struct NeighbourPair {
  std::string first;
  std::string second;
  Place place;
};

/// What a scenario says of its areas.
struct AreaChoice {
  // At most one of these two is given.
  std::optional<int> count;
  std::optional<std::filesystem::path> file;
  Place place;
  std::optional<std::vector<NeighbourPair>> neighbours;
  Place neighbours_place;
};

/// The keys `areas` and `neighbours`.
AreaChoice read_area_choice(const Entry& scenario, bool has_feeder);

/// For each of the feeder's `nodes`, its row in the user's areas file. A row may name a whole bus.
///
/// Throws `InputError` for a row that names nothing in `feeder`, and for a node that has no row.
std::vector<int> rows_of_nodes(const AreasFile& areas, const std::vector<std::string>& nodes,
                               const std::filesystem::path& feeder);

}  // namespace mase
