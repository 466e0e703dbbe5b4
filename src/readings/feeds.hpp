#pragma once

#include <functional>

#include "readings/feed.hpp"
#include "readings/live_readings.hpp"
#include "readings/source.hpp"

namespace mase {

/// All steps at once.
class FileFeed : public ReadingFeed {
 public:
  explicit FileFeed(Series series) { series_ = std::move(series); }
};

/// A step at a time, from standard input.
class LiveFeed : public ReadingFeed {
 public:
  /// `notify` hears of trouble as it happens.
  LiveFeed(std::optional<double> step, BaseLookup base_volts, std::vector<std::string>& warnings,
           std::function<void(std::string_view)> notify)
      : step_(step), base_volts_(std::move(base_volts)), warnings_(warnings), notify_(std::move(notify)) {}

  bool advance() override;
  void forget_before(int step) override { live_->forget_before(step); }

 private:
  std::optional<double> step_;
  BaseLookup base_volts_;
  std::vector<std::string>& warnings_;
  std::function<void(std::string_view)> notify_;
  std::unique_ptr<LiveReadings> live_;  ///< It waits for the first line, so it is made late.
  bool told_of_late_rows_ = false;
};

}  // namespace mase
