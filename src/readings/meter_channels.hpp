#pragma once

#include <cmath>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "readings/series.hpp"
#include "readings/source.hpp"

namespace mase {

/// One series of values of one meter. Several may make up a reading: an import and an export, two tariffs, or
/// the customers that `combine: sum` adds.
struct MeterChannel {
  struct Key {
    int location = 0;
    int meter = none;
    Measured measured;
    int ordinal = 0;  ///< Tells a meter's channels of one direction apart.

    bool operator==(const Key&) const = default;
  };

  bool is_part() const { return adds_up || key.measured.direction != Direction::net; }

  Key key;
  int source = 0;
  bool adds_up = false;    ///< With the other meters at its place.
  bool may_share = false;  ///< The source says how several ids at one place combine.
  int whole = none;  ///< The meter that its readings go by; for parts of several ids, a name of them all.
  double first = HUGE_VAL, last = -HUGE_VAL;  ///< Of its times, as numbers.
};

/// Those of a run.
class MeterChannels {
 public:
  static constexpr int most = (1 << 24) - 2;

  /// Its number. The other arguments count if it is new.
  int enter(const MeterChannel::Key& key, ReadingSource::Combine combine, int source, const Place& place);

  int size() const { return static_cast<int>(channels_.size()); }
  MeterChannel& operator[](int number) { return channels_[number]; }
  const MeterChannel& operator[](int number) const { return channels_[number]; }
  /// The numbers of all with that one's location and quantity.
  std::span<const int> beside(int number) const { return groups_[group_of_[number]]; }

  /// Once all are entered: names the wholes, and warns of ids that share a place without `combine`.
  void settle(Series& series, std::vector<std::string>& warnings);

 private:
  struct Hash {
    std::size_t operator()(const MeterChannel::Key& key) const;
  };

  void name_whole(const std::vector<int>& parts, Names& meters);
  void pair_directions(const std::vector<int>& group, Names& meters);

  std::vector<MeterChannel> channels_;
  std::unordered_map<MeterChannel::Key, int, Hash> numbers_, group_numbers_;
  std::vector<std::vector<int>> groups_;
  std::vector<int> group_of_;
};

}  // namespace mase
