#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace mase {

/// Splits a row into cells without their quotes and padding. They are valid as long as the row is, until the
/// next split.
class Cells {
 public:
  /// False if the row ends inside quotes.
  bool split(std::string_view row, char separator);

  std::vector<std::string_view> all;

 private:
  std::string unquoted_;
};

/// Without white space, the no-break space of spreadsheets included.
std::string_view unpadded(std::string_view cell);

}  // namespace mase
