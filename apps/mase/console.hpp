#pragma once

#include <optional>

#include "engine/context.hpp"
#include "results/result_csv.hpp"

namespace mase::app {

/// Messages go to standard error, and a live run's states to standard output.
class Console : public Observer {
 public:
  Console();

  /// A line on the terminal that is rewritten in place. In a log there is none.
  void progress(std::string_view text) override;
  void notice(std::string_view line) override;
  /// Prints the first few, and counts the rest.
  void warnings(const std::vector<std::string>& warnings) override;
  void live_begins(const std::function<bool()>& keeps_waiting) override;
  void live_state(std::span<const std::string> times, const std::vector<std::string>& nodes,
                  const State& state, std::span<const char> flags) override;

 private:
  bool on_terminal_;
  bool shows_progress_ = false;
  std::unique_ptr<StateCsv> live_;
};

}  // namespace mase::app
