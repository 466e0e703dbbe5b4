#include "io/text_file.hpp"

#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <system_error>
#include <utility>

#include <fcntl.h>
#include <unistd.h>

namespace mase {
namespace {

[[noreturn]] void fail_to_write(const std::filesystem::path& path) {
  const int error = errno;
  const bool is_full = error == ENOSPC || error == EDQUOT || error == EFBIG;
  throw std::runtime_error("cannot write " + path.string() + " (" + std::generic_category().message(error) +
                           ")" + (is_full ? "; make room, then go on with --resume" : ""));
}

}  // namespace

TextFile::TextFile(std::filesystem::path path, std::int64_t kept)
    : path_(std::move(path)),
      descriptor_(open(path_.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666)),
      is_empty_(kept == 0) {
  if (descriptor_ < 0 || (lseek(descriptor_, 0, SEEK_END) > kept && ftruncate(descriptor_, kept) != 0))
    fail_to_write(path_);
}

TextFile TextFile::standard_output() {
  TextFile file;
  file.path_ = "standard output";
  file.descriptor_ = dup(STDOUT_FILENO);
  return file;
}

TextFile::TextFile(TextFile&& other) noexcept
    : path_(std::move(other.path_)),
      descriptor_(std::exchange(other.descriptor_, -1)),
      is_empty_(other.is_empty_),
      buffer_(std::move(other.buffer_)) {}

TextFile::~TextFile() {
  if (descriptor_ >= 0) close(descriptor_);
}

TextFile& TextFile::operator<<(std::string_view text) {
  constexpr std::size_t block = 1 << 20;
  buffer_ += text;
  if (buffer_.size() >= block) flush();
  return *this;
}

TextFile& TextFile::operator<<(double number) {
  if (std::isnan(number)) return *this;
  if (number == 0) return *this << "0";
  std::array<char, 32> digits{};
  const char* end = std::to_chars(digits.begin(), digits.end(), number, std::chars_format::general, 10).ptr;
  return *this << std::string_view(digits.data(), end);
}

void TextFile::begin_with(std::string_view line) {
  if (std::exchange(is_empty_, false)) *this << line << "\n";
  flush();
}

void TextFile::flush() {
  for (std::string_view rest = buffer_; !rest.empty();) {
    const ssize_t written = write(descriptor_, rest.data(), rest.size());
    if (written < 0 && errno != EINTR) fail_to_write(path_);
    if (written > 0) rest.remove_prefix(written);
  }
  buffer_.clear();
}

void write_text(const std::filesystem::path& path, std::string_view text) {
  TextFile file(path);
  file << text;
  file.flush();
}

std::string csv_cell(std::string_view text) {
  std::string cell = text.find_first_of("=+-@'\t\r") == 0 ? "'" : "";
  if (text.find_first_of(",;\t\"\r\n") == std::string_view::npos) return cell += text;
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return '"' + cell + '"';
}

}  // namespace mase
