#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace mase {

/// Prints a line to standard error.
void say(std::string_view line);

/// Prints the first few, and counts the rest.
void say_warnings(const std::vector<std::string>& warnings);

/// A line on the terminal that is rewritten in place, and wiped at the end. In a log there is none.
class ProgressLine {
 public:
  ProgressLine();
  ~ProgressLine();
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;

  void show(std::string_view text) const;

 private:
  bool visible_;
};

}  // namespace mase
