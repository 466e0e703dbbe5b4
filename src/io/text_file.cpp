#include "io/text_file.hpp"

#include <array>
#include <cerrno>
#include <climits>
#include <system_error>
#include <utility>

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include "io/decimal.hpp"

namespace mase {
namespace {

constexpr std::size_t block = 1 << 17;

bool means_no_room(int code) { return code == ENOSPC || code == EDQUOT || code == EFBIG; }

}  // namespace

WriteError::WriteError(const std::filesystem::path& path, int code)
    : std::runtime_error("cannot write " + path.string() + " (" + std::generic_category().message(code) +
                         ")" + (means_no_room(code) ? "; make room, then go on with --resume" : "")) {}

TextFile::TextFile(std::filesystem::path path, std::int64_t kept)
    : path_(std::move(path)),
      descriptor_(open(path_.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666)),
      is_empty_(kept == 0) {
  if (descriptor_ < 0 || (lseek(descriptor_, 0, SEEK_END) > kept && ftruncate(descriptor_, kept) != 0))
    throw WriteError(path_, errno);
}

TextFile TextFile::standard_output(std::function<bool()> keeps_waiting) {
  TextFile file;
  file.path_ = "standard output";
  file.descriptor_ = dup(STDOUT_FILENO);
  if (lseek(file.descriptor_, 0, SEEK_CUR) < 0) file.keeps_waiting_ = std::move(keeps_waiting);
  return file;
}

TextFile::TextFile(TextFile&& other) noexcept
    : path_(std::move(other.path_)),
      descriptor_(std::exchange(other.descriptor_, -1)),
      is_empty_(other.is_empty_),
      buffer_(std::move(other.buffer_)),
      keeps_waiting_(std::move(other.keeps_waiting_)) {}

TextFile::~TextFile() {
  if (descriptor_ >= 0) close(descriptor_);
}

TextFile& TextFile::operator<<(std::string_view text) {
  if (text.size() >= block) {
    flush();
    write_out(text);
    return *this;
  }
  buffer_ += text;
  if (buffer_.size() >= block) flush();
  return *this;
}

TextFile& TextFile::operator<<(double number) {
  std::array<char, decimal_room> digits{};
  return *this << std::string_view(digits.data(), write_decimal(digits.data(), number));
}

void TextFile::begin_with(std::string_view line) {
  if (std::exchange(is_empty_, false)) *this << line << "\n";
  flush();
}

bool TextFile::wait_for_reader() const {
  constexpr int milliseconds = 100;
  for (pollfd output{descriptor_, POLLOUT, 0}; poll(&output, 1, milliseconds) <= 0;) {
    if (!keeps_waiting_()) return false;
  }
  return true;
}

void TextFile::write_out(std::string_view text) {
  for (std::string_view rest = text; !rest.empty();) {
    std::string_view piece = rest;
    if (keeps_waiting_) {
      if (!wait_for_reader()) break;
      // A pipe with any room takes this much at once. Whole lines, in case no more follows.
      piece = rest.substr(0, PIPE_BUF);
      if (const std::size_t end = piece.rfind('\n'); end != std::string_view::npos)
        piece = piece.substr(0, end + 1);
    }
    const ssize_t written = write(descriptor_, piece.data(), piece.size());
    if (written < 0 && errno != EINTR) throw WriteError(path_, errno);
    if (written > 0) rest.remove_prefix(written);
  }
  // The disk takes a long file as it grows, and leaves less to wait for when it is synced.
  constexpr off_t stretch = 8 << 20;
  const off_t end = text.size() >= block ? lseek(descriptor_, 0, SEEK_CUR) : 0;
  if (end >= stretch && end % stretch < std::ssize(text))
    sync_file_range(descriptor_, 0, end / stretch * stretch, SYNC_FILE_RANGE_WRITE);
}

void TextFile::flush() {
  write_out(buffer_);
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
