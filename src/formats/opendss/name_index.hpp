#pragma once

#include <algorithm>
#include <cstdint>
#include <string_view>
#include <utility>
#include <vector>

namespace mase::opendss {

/// A map from names, which must outlive it, to small values.
///
/// Reading a feeder is mostly looking up names. This keeps them in one array, with linear probing, because
/// the linked nodes of `std::unordered_map` cost a cache miss each.
template <class T>
class NameIndex {
 public:
  /// Null if the name is not there.
  [[nodiscard]] const T* find(std::string_view name) const {
    const Slot& slot = slots_[place_of(name, hash_of(name))];
    return slot.hash != 0 ? &slot.value : nullptr;
  }

  void assign(std::string_view name, T value) {
    if (2 * ++assigned_ > slots_.size()) {
      for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
        if (slot.hash != 0) slots_[place_of(slot.name, slot.hash)] = slot;
      }
    }
    const std::uint32_t hash = hash_of(name);
    slots_[place_of(name, hash)] = {name, hash, value};
  }

 private:
  struct Slot {
    std::string_view name;
    std::uint32_t hash = 0;  ///< 0 in a free slot.
    T value{};
  };

  static std::uint32_t hash_of(std::string_view name) {
    return std::max(static_cast<std::uint32_t>(std::hash<std::string_view>()(name)), 1U);
  }

  /// Where the name is, or else would go.
  [[nodiscard]] std::size_t place_of(std::string_view name, std::uint32_t hash) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t place = hash & mask;
    while (slots_[place].hash != 0 && (slots_[place].hash != hash || slots_[place].name != name)) {
      place = (place + 1) & mask;
    }
    return place;
  }

  std::vector<Slot> slots_ = std::vector<Slot>(16);  ///< A power of two, and at most half are used.
  std::size_t assigned_ = 0;
};

}  // namespace mase::opendss
