#include "engine/reading_thread.hpp"

#include <stdexcept>

#include "core/stop_check.hpp"
#include "core/stop_signal.hpp"
#include "readings/readings_file.hpp"

namespace mase {

ReadingThread::ReadingThread(std::vector<ReadingSource> sources, std::optional<double> step) {
  const auto read = [this, sources = std::move(sources), step, bases = bases_.get_future().share()] {
    const StopCheck check([this] {
      if (is_abandoned_) throw std::runtime_error("the readings are no longer wanted");
    });
    return read_readings(
        sources, step, [&](const std::string& location) { return bases.get()(location); }, warnings_);
  };
  // Where no thread can be had, `finish` does the work.
  series_ = std::async(std::launch::async | std::launch::deferred, read);
}

ReadingThread::~ReadingThread() {
  is_abandoned_ = true;
  bases_ = {};  // a broken promise ends the wait for it
  series_ = {};
}

Series ReadingThread::finish(const BaseLookup& bases, std::vector<std::string>& warnings) {
  bases_.set_value(bases);
  while (series_.wait_for(std::chrono::milliseconds(50)) == std::future_status::timeout) stop_if_asked();
  Series series = series_.get();
  warnings.insert(warnings.end(), warnings_.begin(), warnings_.end());
  return series;
}

}  // namespace mase
