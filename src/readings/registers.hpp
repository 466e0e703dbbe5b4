#pragma once

#include <array>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "readings/spool.hpp"
#include "readings/timed_reading.hpp"

namespace mase {

/// Turns running totals of energy into the mean power from each to the next. They may come in any order.
///
/// A total that falls has rolled over, if it was near a power of ten or of two and the energy that this
/// implies is usual for it. A net meter's may also run backwards. Any other fall is a reset, a new meter or a
/// fault, and the energy around it is unknown.
class Registers {
 public:
  /// One value of a register.
  struct Total {
    double kwh = 0;
    double kwh_per_count = 1;  ///< Of the unit that it is written in.
    double sign = 1;           ///< Of the power when it rises.
    bool is_net = false;       ///< Neither import nor export.
    enum class Sigma : std::uint8_t { kw, kwh, share } sigma_kind = Sigma::kw;
  };

  /// With an `interval`, totals that lie further apart than that give no power.
  explicit Registers(std::optional<double> interval) : interval_(interval) {}

  /// `reading` has a meter's channel, and its time and sigma are the total's.
  void add(const TimedReading& reading, const Total& total);

  /// In place of `add` and `finish`, for totals that come in order: gives `sink` the power since the last.
  void add_next(const TimedReading& reading, const Total& total, const ReadingSink& sink);

  /// Gives `sink` the readings. Returns what it has to warn of; `name_of_channel` takes a meter's channel.
  std::vector<std::string> finish(const ReadingSink& sink,
                                  const std::function<std::string(int)>& name_of_channel);

 private:
  struct Register {
    double usual_change() const;
    std::optional<double> rolled_over(double from, double to) const;

    TimedReading pattern;
    Total kind;
    std::vector<float> first_changes;  ///< Their sizes, other than 0.
    int step = none;                   ///< Of the last total.
    Spool::Row last;
    std::optional<double> before_last;    ///< The total before that, unless there was a reset between them.
    std::optional<double> before_reset;   ///< If the last total followed one.
    std::optional<TimedReading> waiting;  ///< Up to the last total, which the next may show to be a spike.
  };
  struct Event {
    std::size_t count = 0;
    int first_channel = none, first_step = 0;
  };
  enum Kind : std::uint8_t { rollover, backwards, reset, gap, conflict };

  void for_each_total(const std::function<void(Register&, const Spool::Row&)>& visit);
  std::optional<double> energy_since_last(Register& own, const Spool::Row& row);
  void advance(Register& own, const Spool::Row& row, const ReadingSink& sink);
  void note(Kind kind, const Register& own, int step);

  std::optional<double> interval_;
  Spool spool_;
  std::vector<Time> times_;
  double seconds_per_unit_ = 1;  ///< Of plain numbers as times.
  std::vector<Register> registers_;
  std::unordered_map<int, int> number_of_channel_;
  std::array<Event, conflict + 1> events_;
};

}  // namespace mase
