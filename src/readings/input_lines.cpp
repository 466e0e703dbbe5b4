#include "readings/input_lines.hpp"

#include <algorithm>
#include <utility>

#include <poll.h>
#include <unistd.h>

#include "io/lines.hpp"

namespace mase {

std::optional<InputLines::Line> InputLines::next() {
  if (start_ == buffer_.size()) return std::nullopt;
  if (std::exchange(after_carriage_return_, false) && buffer_[start_] == '\n') {
    ++start_;
    return next();
  }
  const auto end = std::find_if(buffer_.begin() + static_cast<std::ptrdiff_t>(start_ + searched_),
                                buffer_.end(), [](char c) { return c == '\n' || c == '\r'; });
  const std::string_view text(buffer_.begin() + static_cast<std::ptrdiff_t>(start_), end);
  const bool has_end = end != buffer_.end(), is_too_long = text.size() >= Lines::longest_line;
  if (!has_end && !has_ended_ && !is_too_long) {
    searched_ = text.size();
    return std::nullopt;
  }
  after_carriage_return_ = has_end && *end == '\r';
  start_ += text.size() + (has_end ? 1 : 0);
  searched_ = 0;
  if (std::exchange(skips_line_, !has_end)) return next();
  return Line{++lines_, text, is_too_long, has_end};
}

std::size_t InputLines::read(int most_milliseconds) {
  pollfd input{STDIN_FILENO, POLLIN, 0};
  if (has_ended_ || poll(&input, 1, most_milliseconds) <= 0) return 0;
  buffer_.erase(0, std::exchange(start_, 0));
  const std::size_t before = buffer_.size();
  if (!source_) source_ = std::make_unique<ByteSource>(Input(standard_input), place_);
  has_ended_ = !source_->read(buffer_);
  return buffer_.size() - before;
}

}  // namespace mase
