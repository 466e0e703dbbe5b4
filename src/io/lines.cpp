#include "io/lines.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

namespace mase {
namespace {

bool is_ascii(std::string_view text) {
  char bits = 0;
  for (const char c : text) bits = static_cast<char>(bits | c);
  return (bits & 0x80) == 0;
}

}  // namespace

bool Lines::refill() {
  buffer_.erase(0, std::exchange(start_, 0));
  const std::size_t kept = buffer_.size();
  if (buffer_.size() > longest_line) {
    throw InputError(
        {place_.file, place_.line + 1},
        fmt::format("the line is longer than {} MB; is this the right file?", longest_line >> 20));
  }
  const bool has_more = source_.read(buffer_);
  is_ascii_ = is_ascii(std::string_view(buffer_).substr(is_ascii_ ? kept : 0));
  // A refill follows a search that has found no line end.
  line_feed_ = find('\n', kept);
  carriage_return_ = find('\r', kept);
  return has_more;
}

std::size_t Lines::find(char mark, std::size_t from) const {
  return std::min(std::string_view(buffer_).find(mark, from), buffer_.size());
}

/// The length of the line at `start_`, or of all that is left.
std::size_t Lines::find_end() {
  if (line_feed_ < start_) line_feed_ = find('\n', start_);
  if (carriage_return_ < start_) carriage_return_ = find('\r', start_);
  return std::min(line_feed_, carriage_return_) - start_;
}

std::optional<std::string_view> Lines::next() {
  if (start_ == buffer_.size() && !refill()) return std::nullopt;
  if (std::exchange(after_carriage_return_, false) && buffer_[start_] == '\n') {
    ++start_;
    return next();
  }
  std::size_t length = find_end();
  while (start_ + length == buffer_.size() && refill()) length = find_end();

  std::string_view line(&buffer_[start_], length);
  after_carriage_return_ = buffer_[start_ + length] == '\r';
  start_ = std::min(buffer_.size(), start_ + length + 1);
  ++place_.line;
  if (line == "\x1a") return "";  // the end-of-file mark of DOS
  if (is_ascii_ || is_ascii(line)) return line;
  while (line.starts_with("\xef\xbb\xbf")) line.remove_prefix(3);
  recoded_ = to_utf8(line, code_page_);
  used_code_page_ = used_code_page_ || recoded_ != line;
  return recoded_;
}

}  // namespace mase
