#pragma once

#include <functional>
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

  /// Whether one of `all` stood in quotes.
  bool was_quoted(std::string_view cell) const {
    return !std::less()(cell.data(), unquoted_.data()) &&
           std::less()(cell.data(), unquoted_.data() + unquoted_.size());
  }

  std::vector<std::string_view> all;

 private:
  bool split_without_quotes(std::string_view row, char separator);

  std::string unquoted_;
};

/// Without white space, the no-break space of spreadsheets included.
std::string_view unpadded(std::string_view cell);

/// With one space for each run of white space, such as the line break of a title that wraps.
std::string on_one_line(std::string_view title);

}  // namespace mase
