#pragma once

#include <atomic>
#include <future>
#include <optional>
#include <string>
#include <vector>

#include "readings/base_volts.hpp"
#include "readings/series.hpp"
#include "readings/source.hpp"

namespace mase {

/// Reads files of readings while its owner reads the feeder. Only a reading in volts needs that, and waits.
class ReadingThread {
 public:
  ReadingThread(std::vector<ReadingSource> sources, std::optional<double> step);
  /// Abandons the reading, if it has not ended.
  ~ReadingThread();
  ReadingThread(const ReadingThread&) = delete;
  ReadingThread& operator=(const ReadingThread&) = delete;

  /// Waits for what `read_readings` gives or throws. Call it once.
  Series finish(const BaseLookup& bases, std::vector<std::string>& warnings);

 private:
  std::promise<BaseLookup> bases_;
  std::atomic<bool> is_abandoned_ = false;
  std::vector<std::string> warnings_;
  std::future<Series> series_;
};

}  // namespace mase
