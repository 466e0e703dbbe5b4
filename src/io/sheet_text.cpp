#include "io/sheet_text.hpp"

#include <charconv>
#include <cmath>
#include <optional>

#include <fmt/format.h>

#include "core/text.hpp"

namespace mase {
namespace {

std::optional<std::size_t> parse_index(std::string_view text) {
  std::size_t index = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), index);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(index) : std::nullopt;
}

}  // namespace

SheetText::SheetText(const Workbook& book, std::size_t member)
    : XmlPart(*book.archive, member), book_(book), member_(member) {}

bool SheetText::read(std::string& csv) {
  while (written_.empty()) {
    if (!parse_block()) return false;
  }
  csv += written_;
  handed_out_ += written_.size();
  written_.clear();
  return true;
}

void SheetText::open(std::string_view element, const Attributes& attributes) {
  in_value_ = element == "v" || (element == "t" && !in_phonetic_guide_);
  if (element == "c") open_cell(attributes);
  if (element == "row") open_row(attributes["r"]);
  if (element == "f") has_formula_ = true;
  if (element == "rPh") in_phonetic_guide_ = true;
}

void SheetText::close(std::string_view element) {
  in_value_ = false;
  if (element == "c") close_cell();
  if (element == "rPh") in_phonetic_guide_ = false;
}

void SheetText::text(std::string_view piece) {
  constexpr std::size_t longest_cell = 1 << 20;
  if (!in_value_) return;
  value_ += piece;
  if (value_.size() > longest_cell) refuse("a cell is longer than 1 MB");
}

void SheetText::open_row(std::string_view number) {
  constexpr std::size_t most_rows = 1 << 24;
  const std::size_t row = parse_index(number).value_or(row_ + 1);
  if (row <= row_ || row > most_rows) refuse(fmt::format("row {} follows row {}", row, row_));
  row_ = row;
  column_ = 0;
}

void SheetText::open_cell(const Attributes& attributes) {
  constexpr std::size_t most_columns = 16'384;
  const std::string_view reference = attributes["r"];
  std::size_t column = 0;
  for (const char c : reference.substr(0, 4)) {
    if (c >= 'A' && c <= 'Z') column = 26 * column + (c - 'A' + 1);
  }
  if (column == 0) column = column_ + 1;
  if (row_ == 0 || column <= column_ || column > most_columns)
    refuse(fmt::format("the cell {} is out of place in row {}", in_quotes(reference), row_));
  column_ = column;

  const std::string_view type = attributes["t"];
  type_ = type.empty() || type == "n" ? CellType::number
          : type == "s"               ? CellType::shared_string
          : type == "b"               ? CellType::flag
          : type == "d"               ? CellType::date
                                      : CellType::text;
  const std::size_t style = parse_index(attributes["s"]).value_or(0);
  format_ = style < book_.formats.size() ? book_.formats[style] : CellFormat{};
  value_.clear();
  has_formula_ = false;
}

void SheetText::close_cell() {
  const std::string_view value = trim(value_);
  const bool lacks_result = value.empty() && has_formula_ && type_ == CellType::number;
  if (value.empty() && !lacks_result) return;
  if (row_ > line_) {
    written_.append(row_ - line_, '\n');
    line_ = row_;
    columns_written_ = 1;
  }
  if (column_ < columns_written_) refuse(fmt::format("cells lie within each other in row {}", row_));
  written_.append(column_ - columns_written_, ',');
  columns_written_ = column_;

  const std::optional<double> number = type_ == CellType::number ? parse_number(value) : std::nullopt;
  if (number && std::isfinite(*number)) {
    format_.spell(*number, book_.counts_from_1904, written_);
  } else if (type_ == CellType::shared_string) {
    const std::size_t index = parse_index(value).value_or(book_.shared_strings());
    if (index >= book_.shared_strings())
      refuse(fmt::format("row {} names a shared string that is missing", row_));
    write_text(book_.shared_string(index));
  } else if (type_ == CellType::flag) {
    write_text(value == "0" ? "FALSE" : "TRUE");
  } else if (type_ == CellType::date) {
    // Like any other date cell, it shows a local clock, whatever its writer puts behind it.
    write_text(value.substr(0, value.find('Z')));
  } else {
    write_text(lacks_result ? "formula never calculated" : value);
  }
  count_written();
}

void SheetText::write_text(std::string_view content) {
  constexpr std::string_view carriage_return = "_x000D_";
  written_ += '"';
  for (std::size_t at = 0; at < content.size(); ++at) {
    char c = content[at];
    if (c == '_' && content.substr(at).starts_with(carriage_return)) {
      at += carriage_return.size() - 1;
      c = '\r';
    }
    if (c == '"') written_ += c;
    written_ += c == '\r' || c == '\n' ? ' ' : c;
  }
  written_ += '"';
}

void SheetText::count_written() {
  // One block of XML can repeat a long shared string thousands of times.
  constexpr std::size_t most_at_once = 64 << 20;
  if (written_.size() > most_at_once) refuse_bomb(book_.archive->name());
  book_.archive->count_expansion(member_, handed_out_ + written_.size());
}

}  // namespace mase
