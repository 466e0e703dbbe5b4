#include "readings/meter_channels.hpp"

#include <algorithm>
#include <map>
#include <set>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "core/text.hpp"

namespace mase {

std::size_t MeterChannels::Hash::operator()(const MeterChannel::Key& key) const {
  constexpr std::size_t prime = 1'000'003;
  return ((key.ordinal * prime + key.meter) * prime + key.location) * 31 + key.measured.index();
}

int MeterChannels::enter(const MeterChannel::Key& key, ReadingSource::Combine combine, int source,
                         const Place& place) {
  const auto [entry, is_new] = numbers_.try_emplace(key, static_cast<int>(channels_.size()));
  if (!is_new) return entry->second;
  if (entry->second == most)
    throw InputError(place, fmt::format("the meters have over {} channels; is this the right column?", most));
  const Quantity quantity = key.measured.quantity;
  const bool adds_up =
      combine == ReadingSource::Combine::sum && (is_power(quantity) || quantity == Quantity::im);
  channels_.push_back({key, source, adds_up, combine != ReadingSource::Combine::unsaid, key.meter});
  const int group =
      group_numbers_.try_emplace({key.location, none, {quantity}}, static_cast<int>(groups_.size()))
          .first->second;
  groups_.resize(group_numbers_.size());
  groups_[group].push_back(entry->second);
  group_of_.push_back(group);
  return entry->second;
}

void MeterChannels::name_whole(const std::vector<int>& parts, Names& meters) {
  constexpr std::size_t most_named = 8;
  std::set<int> ids;
  for (const int part : parts) ids.insert(channels_[part].key.meter);
  ids.erase(none);
  std::vector<std::string> names;
  for (const int id : ids) {
    if (names.size() < most_named) names.push_back(meters[id]);
  }
  if (ids.size() > most_named) names.push_back(fmt::format("{} more", ids.size() - most_named));
  const int whole = ids.empty() ? none : meters.add(fmt::format("{}", fmt::join(names, "+")));
  for (const int part : parts) channels_[part].whole = whole;
}

/// A historian has one tag for a meter's import and another for its export.
void MeterChannels::pair_directions(const std::vector<int>& group, Names& meters) {
  std::map<int, std::set<Direction>> directions;  // by meter
  for (const int number : group) {
    const MeterChannel& channel = channels_[number];
    if (channel.is_part() && !channel.adds_up)
      directions[channel.key.meter].insert(channel.key.measured.direction);
  }
  std::vector<int> imports, exports;
  for (const auto& [meter, own] : directions) {
    if (own.size() == 1) (own.contains(Direction::in) ? imports : exports).push_back(meter);
  }
  for (std::size_t k = 0; k < std::min(imports.size(), exports.size()); ++k) {
    std::vector<int> parts;
    std::ranges::copy_if(group, std::back_inserter(parts), [&](int number) {
      const MeterChannel& channel = channels_[number];
      return channel.is_part() && (channel.key.meter == imports[k] || channel.key.meter == exports[k]);
    });
    name_whole(parts, meters);
  }
}

void MeterChannels::settle(Series& series, std::vector<std::string>& warnings) {
  struct Shared {
    std::set<int> locations;
    std::string example;
  };
  std::map<int, Shared> shared;  // by source
  for (const std::vector<int>& group : groups_) {
    if (group.size() == 1) continue;
    std::vector<int> summed;
    std::ranges::copy_if(group, std::back_inserter(summed),
                         [&](int number) { return channels_[number].adds_up; });
    name_whole(summed, series.meters);
    pair_directions(group, series.meters);

    std::set<int> wholes;
    for (const int number : group) wholes.insert(channels_[number].whole);
    wholes.erase(none);
    const auto unsaid = std::ranges::find_if(
        group, [&](int number) { return !channels_[number].may_share && channels_[number].whole != none; });
    if (wholes.size() < 2 || unsaid == group.end()) continue;
    const MeterChannel& channel = channels_[*unsaid];
    Shared& own = shared[channel.source];
    own.locations.insert(channel.key.location);
    if (!own.example.empty()) continue;
    std::vector<std::string> ids(wholes.size());
    std::ranges::transform(wholes, ids.begin(), [&](int whole) { return series.meters[whole]; });
    own.example = fmt::format("{} at {}", list_some(ids, 4), series.locations[channel.key.location]);
  }
  for (const auto& [source, own] : shared) {
    warnings.push_back(
        fmt::format("{}: several ids read the same quantity at {}, such as {}. They are averaged, as meters "
                    "of one customer; "
                    "say so with \"combine: same\", or add them up with \"combine: sum\", or place each at "
                    "its own load.NAME",
                    series.sources[source].name, counted(own.locations.size(), "place"), own.example));
  }
}

}  // namespace mase
