#pragma once

#include <stdexcept>
#include <string>

namespace mase {

/// Where something stands in the user's input. Line 0 means the file as a whole.
struct Place {
  std::string file;
  long line = 0;
};

/// A fault that the user can mend. The message names the place, the value and the remedy.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
  InputError(const Place& place, const std::string& message)
      : std::runtime_error(place.file + (place.line > 0 ? ":" + std::to_string(place.line) : "") + ": " +
                           message) {}
};

}  // namespace mase
