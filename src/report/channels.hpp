#pragma once

// What a report takes from residuals.csv. It is read a row at a time, so it need not fit in memory.

#include <filesystem>
#include <string>
#include <vector>

#include "core/indices.hpp"
#include "report/layer.hpp"

namespace mase::report {

/// One quantity of one meter.
struct Channel {
  std::string location, quantity;
  std::string meter;  ///< Its id, or else its location.
  /// That of its largest residual; a trusted one, if it has any.
  int worst_step = none;
};

/// A reading that noise cannot explain.
struct WildReading {
  int channel = none, step = none;
  double sigmas = 0;  ///< Its normalised residual; infinite for a value that is impossible.
  bool removed = false;
};

class Channels {
 public:
  /// A first pass over the file, if it exists.
  Channels(std::filesystem::path file, const Steps& steps);

  const std::vector<Channel>& all() const { return channels_; }
  /// The channel that fits worst at a step, or `none`.
  int worst_at(int step) const { return worst_of_step_[step].channel; }
  /// At trusted steps, each channel's worst, the wildest first. A bad reading spreads to its neighbours'
  /// residuals, so of those that were not removed only a step's worst counts.
  std::vector<WildReading> wild_readings() const;

  static constexpr int bytes_of_reading = bytes_of(Coding::exact) + bytes_of(Coding::linear) +
                                          bytes_of(Coding::logarithmic) + bytes_of(Coding::flag);
  /// A second pass: the layers `value`, `estimate`, `sigma` and `status`, which is 0 for a reading that was
  /// used, 1 for a suspect one and 2 for one that was removed.
  nlohmann::ordered_json pack_readings(const StepPlan& plan, const std::vector<int>& detailed) const;

 private:
  std::filesystem::path file_;
  const Steps& steps_;
  Names keys_;
  std::vector<Channel> channels_;
  std::vector<WildReading> worst_of_step_, worst_removed_;  ///< The second is by channel.
  double readings_ = 0;
};

}  // namespace mase::report
