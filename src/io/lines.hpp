#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "io/byte_source.hpp"

namespace mase {

/// The lines of a text file in UTF-8, however it was saved: gzipped or not; UTF-8, UTF-16, UTF-32
/// or a code page; with or without a byte-order mark; with any line end.
class Lines {
 public:
  static constexpr std::size_t longest_line = 16 << 20;

  explicit Lines(const Input& input, const char* code_page = western_code_page)
      : place_{input.name, input.lines_before}, source_(input, place_), code_page_(code_page) {}
  explicit Lines(const std::filesystem::path& file) : Lines(Input(file)) {}

  /// The next line without its end, valid until the next call.
  std::optional<std::string_view> next();

  /// Of the line last returned.
  const Place& place() const { return place_; }
  /// Whether some line so far was not Unicode.
  bool used_code_page() const { return used_code_page_; }

 private:
  bool refill();
  std::size_t find(char mark, std::size_t from) const;
  std::size_t find_end();

  Place place_;
  ByteSource source_;
  const char* code_page_;
  bool used_code_page_ = false;
  std::string buffer_;
  std::size_t start_ = 0;
  std::size_t line_feed_ = 0, carriage_return_ = 0;  ///< The last found of each, or the buffer's end.
  bool is_ascii_ = true;                             ///< All of the buffer.
  bool after_carriage_return_ = false;
  std::string recoded_;
};

}  // namespace mase
