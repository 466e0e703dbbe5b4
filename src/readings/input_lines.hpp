#pragma once

#include <memory>
#include <optional>
#include <string>

#include "io/byte_source.hpp"

namespace mase {

/// The lines of standard input as they come, whatever they hold. It never waits longer than it is told to.
class InputLines {
 public:
  struct Line {
    long number = 0;
    std::string_view text;     ///< Valid until the next call.
    bool is_too_long = false;  ///< Then the text is its beginning.
    bool has_end = true;
  };

  /// The next of the lines that have come in.
  std::optional<Line> next();
  /// Takes in more, and returns how many bytes.
  std::size_t read(int most_milliseconds);
  bool has_ended() const { return has_ended_; }

 private:
  Place place_{"standard input"};
  std::unique_ptr<ByteSource> source_;  ///< It waits for the first bytes, so it is made when they are there.
  std::string buffer_;
  std::size_t start_ = 0, searched_ = 0;
  long lines_ = 0;
  bool after_carriage_return_ = false;
  bool skips_line_ = false;
  bool has_ended_ = false;
};

}  // namespace mase
