#pragma once

#include <compare>
#include <cstdint>
#include <iterator>
#include <vector>

#include "core/time.hpp"

namespace mase {

/// The times of a series' steps, as a list that is only added to. Evenly spaced ones are stored as one run,
/// so the steps of a live feed take no more room in a year than in a minute.
class StepTimes {
 public:
  class Iterator;
  using value_type = Time;
  using const_iterator = Iterator;

  StepTimes() = default;
  StepTimes(const std::vector<Time>& times) {
    for (const Time& time : times) push_back(time);
  }

  void push_back(const Time& time);

  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  Time operator[](std::size_t step) const;
  Time front() const { return (*this)[0]; }
  Time back() const { return (*this)[size_ - 1]; }
  Iterator begin() const;
  Iterator end() const;

  void serialize(auto& archive) { archive(runs_, size_); }

 private:
  /// Instants are `start` + k `stride` ns. Plain numbers count millionths if they can, so that 0.1, 0.2, 0.3
  /// are a run too.
  struct Run {
    Time at(std::int64_t k) const;

    std::int64_t start = 0, stride = 0;
    std::uint32_t first_step = 0;
    enum class Kind : std::uint8_t { instant, whole, millionths, bits } kind = Kind::instant;

    void serialize(auto& archive) { archive(start, stride, first_step, kind); }
  };

  std::vector<Run> runs_;
  std::size_t size_ = 0;
};

class StepTimes::Iterator {
 public:
  using iterator_category = std::random_access_iterator_tag;
  using value_type = Time;
  using difference_type = std::ptrdiff_t;
  using pointer = void;
  using reference = Time;

  Iterator() = default;
  Iterator(const StepTimes& times, difference_type step) : times_(&times), step_(step) {}

  Time operator*() const { return (*times_)[step_]; }
  Time operator[](difference_type steps) const { return (*times_)[step_ + steps]; }
  Iterator& operator+=(difference_type steps) { return *this = *this + steps; }
  Iterator& operator-=(difference_type steps) { return *this += -steps; }
  Iterator& operator++() { return *this += 1; }
  Iterator& operator--() { return *this -= 1; }
  Iterator operator++(int) { return ++*this - 1; }
  Iterator operator--(int) { return --*this + 1; }
  Iterator operator+(difference_type steps) const { return {*times_, step_ + steps}; }
  Iterator operator-(difference_type steps) const { return *this + -steps; }
  friend Iterator operator+(difference_type steps, const Iterator& at) { return at + steps; }
  difference_type operator-(const Iterator& other) const { return step_ - other.step_; }
  auto operator<=>(const Iterator&) const = default;

 private:
  const StepTimes* times_ = nullptr;
  difference_type step_ = 0;
};

inline StepTimes::Iterator StepTimes::begin() const { return {*this, 0}; }
inline StepTimes::Iterator StepTimes::end() const { return {*this, static_cast<std::ptrdiff_t>(size_)}; }

}  // namespace mase
