#include "io/cells.hpp"

#include <bit>
#include <cstdint>
#include <cstring>

#include "core/text.hpp"

namespace mase {
namespace {

constexpr bool is_visible(char c) { return c > ' ' && c < 0x7f; }

/// The top bit of each byte of `word` that is `wanted` (Warren, Hacker's Delight, 6-1).
constexpr std::uint64_t bytes_equal_to(char wanted, std::uint64_t word) {
  constexpr std::uint64_t ones = 0x0101010101010101, low_bits = 0x7f * ones;
  word ^= ones * static_cast<unsigned char>(wanted);
  return ~(((word & low_bits) + low_bits) | word | low_bits);
}

}  // namespace

std::string_view unpadded(std::string_view cell) {
  constexpr std::string_view no_break_space = "\u00a0";
  for (cell = trim(cell); cell.starts_with(no_break_space);) cell = trim(cell.substr(2));
  while (cell.ends_with(no_break_space)) cell = trim(cell.substr(0, cell.size() - 2));
  return cell;
}

std::string on_one_line(std::string_view title) {
  std::string line;
  for (const char c : unpadded(title)) {
    const bool is_blank = c == ' ' || (c >= '\t' && c <= '\r');
    if (!is_blank || !line.ends_with(' ')) line += is_blank ? ' ' : c;
  }
  return line;
}

/// Looks at eight bytes at a time. False if the row has a quote, or is too short for that.
bool Cells::split_without_quotes(std::string_view row, char separator) {
  constexpr std::size_t width = sizeof(std::uint64_t);
  if (std::endian::native != std::endian::little || row.size() < width) return false;
  std::size_t first = 0;
  const auto end_cell = [&](std::size_t end) {
    const char* const text = row.data() + first;
    all.emplace_back(text, end - first);
    if (end > first && !(is_visible(*text) && is_visible(row[end - 1]))) all.back() = unpadded(all.back());
    first = end + 1;
  };
  for (std::size_t at = 0; at < row.size(); at += width) {
    // The last word overlaps the one before, whose bytes are shifted out.
    const std::size_t from = std::min(at, row.size() - width);
    std::uint64_t word = 0;
    std::memcpy(&word, row.data() + from, width);
    word >>= 8 * (at - from);
    if (bytes_equal_to('"', word) != 0) return false;
    for (std::uint64_t found = bytes_equal_to(separator, word); found != 0; found &= found - 1)
      end_cell(at + std::countr_zero(found) / 8);
  }
  end_cell(row.size());
  return true;
}

bool Cells::split(std::string_view row, char separator) {
  all.clear();
  unquoted_.clear();
  if (split_without_quotes(row, separator)) return true;
  all.clear();
  if (unquoted_.capacity() < row.size())
    unquoted_.reserve(row.size());  // cells point into it, so it must not move
  for (std::size_t at = 0; at <= row.size(); ++at) {
    const std::size_t first = at, held = unquoted_.size();
    while (at < row.size() && row[at] != separator && row[at] != '"') ++at;
    // Spreadsheets are told to keep leading zeros by ="007".
    const bool is_quoted =
        at < row.size() && row[at] == '"' &&
        (trim(row.substr(first, at - first)).empty() || row.substr(first, at - first) == "=");
    if (is_quoted) {
      for (++at; at < row.size() && (row[at] != '"' || row.substr(at).starts_with("\"\"")); ++at) {
        unquoted_ += row[at];
        if (row[at] == '"') ++at;
      }
      if (at++ == row.size()) return false;
    }
    const std::size_t tail = at;
    while (at < row.size() && row[at] != separator) ++at;
    if (is_quoted) unquoted_ += row.substr(tail, at - tail);
    all.push_back(
        unpadded(is_quoted ? std::string_view(unquoted_).substr(held) : row.substr(first, at - first)));
  }
  return true;
}

}  // namespace mase
