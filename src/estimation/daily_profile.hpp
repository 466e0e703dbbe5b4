#pragma once

#include <array>
#include <span>
#include <vector>

namespace mase {

/// A step's place in the day and the week, by UTC. With plain numbers for times there is one place, and each
/// step counts as an hour.
struct Moment {
  static Moment on_clock(double seconds);
  static Moment of_step(int step);

  double hours = 0;  ///< Since any fixed time.
  int hour = 0;      ///< Of the day: the last whole one.
  double past = 0;   ///< The share of the way to the next.
  int kind = 0;      ///< 1 at a weekend.
};

/// A quantity's mean and variance by time of day and kind of day, and its recent deviation. It forgets with a
/// half-life of ten days. The mean of an hour of one kind of day is shrunk towards that of the hour, and that
/// towards the whole.
class DailyProfile {
 public:
  static constexpr double half_life = 240;  ///< In hours.

  struct Forecast {
    double usual = 0;
    double recent = 0;    ///< What is left of the last deviation.
    double variance = 0;  ///< About their sum.
  };

  bool is_empty() const { return data_.all.weight == 0; }
  double usual(const Moment& moment) const;
  /// `first_variance` is what is assumed before any deviation has been seen.
  Forecast forecast(const Moment& moment, double first_variance) const;
  /// The hours that one more value stands for, up to 1.
  double weight_of(const Moment& moment) const;
  /// `deviation` is what is left of the value after the usual one and whatever else explains it.
  void learn(const Moment& moment, double value, double deviation);
  /// How many days have gone into this hour.
  double days_seen(const Moment& moment) const;

  void save(std::vector<double>& values) const;
  /// Takes its own off the front.
  void restore(std::span<const double>& values);

 private:
  static constexpr int hours = 24;

  template <class Number>
  struct MeanOf {
    void add(double w, double value) {
      weight += static_cast<Number>(w);
      sum += static_cast<Number>(w * value);
    }
    /// With `strength` samples' worth of `prior`.
    double shrunk(double prior, double strength) const {
      return (sum + strength * prior) / (weight + strength);
    }

    Number weight = 0, sum = 0;
  };
  using Mean = MeanOf<double>;
  /// In single precision, since the hours are most of what a large feeder remembers.
  struct Hour {
    std::array<MeanOf<float>, 2> values;  ///< By kind of day.
    MeanOf<float> squares;
  };
  struct Data {
    Mean all, all_squares;
    Mean lagged;  ///< Products of successive deviations, with the earlier one's square as the weight.
    Mean gaps;    ///< The hours between them.
    double last_hours = 0, last_deviation = 0, forgotten_at = 0;
  };

  void forget(double now);

  Data data_;
  std::array<Hour, hours> hours_{};
};

}  // namespace mase
