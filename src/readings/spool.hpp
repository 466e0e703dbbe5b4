#pragma once

#include <cstdint>
#include <cstdio>
#include <functional>
#include <map>
#include <memory>
#include <span>
#include <vector>

#include "core/reading.hpp"
#include "core/time.hpp"

namespace mase {

/// Takes readings in any order, and gives them back by step. Beyond a few megabytes they wait in a temporary
/// file.
class Spool {
 public:
  struct Row {
    double value = 0;
    double sigma = 0;
    int time = 0;  ///< The number from `number_of`; on the way out, the step.
    int location = 0;
    float offset = 0;  ///< From that time to the reading's own.
    Quantity quantity = Quantity::vm;
    unsigned meter_channel : 24 = 0;  ///< Plus 1, so that 0 is none. It fits the bytes that would be padding.
  };

  /// The same for the same time.
  int number_of(const Time& time);
  void add(const Row& row) {
    if (held_.size() == most_held) spill();
    held_.push_back(row);
  }

  /// Ends the adding, and returns the steps' times.
  std::vector<Time> close();

  /// Appends the rows of one step, in the order that they were added.
  void fetch(int step, std::vector<Row>& rows) const;
  /// The same rows, a few at a time, so that they stay in the cache. Their `time` means nothing.
  void visit(int step, const std::function<void(std::span<const Row>)>& take) const;

 private:
  static constexpr std::size_t most_held = 1 << 18;

  /// Rows of one time that lie together.
  struct Stretch {
    int time = 0;
    int count = 0;
    std::int64_t first = 0;
  };

  void index_held();
  void spill();

  std::map<Time, int> numbers_;
  std::map<Time, int>::const_iterator last_ = numbers_.end();
  std::vector<Row> held_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, nullptr};
  std::int64_t spilled_ = 0;
  std::vector<Stretch> stretches_;
};

}  // namespace mase
