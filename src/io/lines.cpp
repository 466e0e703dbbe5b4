#include "io/lines.hpp"

#include <algorithm>
#include <cstring>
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
  if (buffer_.size() > longest_line) {
    throw InputError(
        {place_.file, place_.line + 1},
        fmt::format("the line is longer than {} MB; is this the right file?", longest_line >> 20));
  }
  return source_.read(buffer_);
}

/// The length of the line at `start_`, which is at least `skipped`, or of all that is left.
std::size_t Lines::find_end(std::size_t skipped) const {
  std::size_t at = start_ + skipped;
  while ((at += std::strcspn(buffer_.c_str() + at, "\r\n")) < buffer_.size() && buffer_[at] == 0) ++at;
  return at - start_;
}

std::optional<std::string_view> Lines::next() {
  if (start_ == buffer_.size() && !refill()) return std::nullopt;
  if (std::exchange(after_carriage_return_, false) && buffer_[start_] == '\n') {
    ++start_;
    return next();
  }
  std::size_t length = find_end(0);
  while (start_ + length == buffer_.size() && refill()) length = find_end(length);

  std::string_view line(&buffer_[start_], length);
  after_carriage_return_ = buffer_[start_ + length] == '\r';
  start_ = std::min(buffer_.size(), start_ + length + 1);
  ++place_.line;
  if (line == "\x1a") return "";  // the end-of-file mark of DOS
  if (is_ascii(line)) return line;
  while (line.starts_with("\xef\xbb\xbf")) line.remove_prefix(3);
  recoded_ = to_utf8(line, code_page_);
  used_code_page_ = used_code_page_ || recoded_ != line;
  return recoded_;
}

}  // namespace mase
