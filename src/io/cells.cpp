#include "io/cells.hpp"

#include "core/text.hpp"

namespace mase {

std::string_view unpadded(std::string_view cell) {
  constexpr std::string_view no_break_space = "\u00a0";
  const auto plain = [](char c) { return c > ' ' && c < 0x7f; };
  if (cell.empty() || (plain(cell.front()) && plain(cell.back()))) return cell;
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

bool Cells::split(std::string_view row, char separator) {
  all.clear();
  unquoted_.clear();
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
