#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace mase {

/// A file could not be written; `code` is the system's `errno`.
class WriteError : public std::runtime_error {
 public:
  WriteError(const std::filesystem::path& path, int code);
};

/// A file being written. Any failure is an error that names it.
class TextFile {
 public:
  /// Goes on after the first `kept` bytes of what is there.
  explicit TextFile(std::filesystem::path path, std::int64_t kept = 0);
  /// While its reader takes nothing, `keeps_waiting` is asked several times a second. If it says no, what is
  /// left to flush is dropped.
  static TextFile standard_output(std::function<bool()> keeps_waiting = {});
  ~TextFile();
  TextFile(TextFile&& other) noexcept;
  TextFile& operator=(const TextFile&) = delete;

  TextFile& operator<<(std::string_view text);
  /// With 10 significant digits; nothing for `no_value`.
  TextFile& operator<<(double number);

  /// Writes `line` if the file is empty.
  void begin_with(std::string_view line);

  /// Hands what is written to the system. What is not flushed is lost.
  void flush();

 private:
  TextFile() = default;
  bool wait_for_reader() const;
  void write_out(std::string_view text);

  std::filesystem::path path_;
  int descriptor_ = -1;
  bool is_empty_ = true;
  std::string buffer_;
  std::function<bool()> keeps_waiting_;
};

/// Writes a whole file.
void write_text(const std::filesystem::path& path, std::string_view text);

/// `text` as a CSV cell: in quotes if it needs them, and behind an apostrophe if a spreadsheet would take it
/// for a formula.
std::string csv_cell(std::string_view text);

}  // namespace mase
