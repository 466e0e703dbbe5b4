#include "readings/catalogue.hpp"

#include <fmt/format.h>

namespace mase {

int Catalogue::begin_source() {
  series_.sources.emplace_back();
  return source_ = static_cast<int>(series_.sources.size()) - 1;
}

int Catalogue::enter(std::string_view location, Quantity quantity, const Place& place, int meter) {
  if (vet) {
    const std::optional<int> known = series_.locations.find(location);
    if (!known || !contains(quantities_[*known], quantity)) vet(location, quantity, place);
  }
  if (quantities_.empty() || name(last_) != location) {
    const bool as_before = !quantities_.empty() && name(follower_[last_]) == location;
    const int number = as_before ? follower_[last_] : series_.locations.add(location);
    if (number >= most_locations)
      throw InputError(place,
                       fmt::format("there are over {} locations; is this the right column?", most_locations));
    quantities_.resize(series_.locations.size());
    follower_.resize(quantities_.size());
    follower_[last_] = number;
    last_ = number;
  }
  const QuantitySet bit = set_of(quantity);
  if ((quantities_[last_] & bit) == 0) series_.channels.push_back({last_, quantity, place, meter, source_});
  quantities_[last_] |= bit;
  return last_;
}

}  // namespace mase
