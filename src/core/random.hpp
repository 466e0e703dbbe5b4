#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>
#include <string_view>

namespace mase {

/// Random numbers that depend on a seed and on keys, such as a node's name and a step, and so
/// are the same on any rank and with any standard library. The generator is SplitMix64.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  /// An independent stream for `key`.
  Random at(std::uint64_t key) const { return Random(Random(Random(state_).bits() ^ key).bits()); }
  Random at(std::string_view key) const {
    Random stream = at(key.size());
    for (const unsigned char c : key) stream = stream.at(c);
    return stream;
  }

  /// From 0 up to but not including 1.
  double uniform() { return static_cast<double>(bits() >> 11) * 0x1p-53; }
  double normal() {
    const double radius = std::sqrt(-2 * std::log(1 - uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

 private:
  std::uint64_t bits() {
    std::uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  std::uint64_t state_;
};

}  // namespace mase
