#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/time.hpp"
#include "io/cells.hpp"
#include "io/lines.hpp"
#include "io/numerals.hpp"

namespace mase {

/// No line of an input is the header that was expected.
class MissingHeader : public InputError {
 public:
  MissingHeader(const Place& place, const std::string& message, bool input_is_empty)
      : InputError(place, message), file(place.file), is_empty(input_is_empty) {}

  std::string file;
  bool is_empty;
};

/// A CSV or TSV file or a sheet, a row at a time. Every table that mase reads comes through here.
///
/// The header is the first line that has the required columns, in any order and case, with a comma,
/// semicolon, tab or bar between them. Titles above it, empty rows and other columns are passed over.
class Table {
 public:
  /// How to know the header.
  struct Expectation {
    /// The columns that a line, split into cells, lacks to be the header.
    std::function<std::vector<std::string>(const std::vector<std::string_view>&)> missing;
    std::string remedy;
    /// If given, this is the header of a file that begins with a row of as many cells and has none.
    std::vector<std::string> implied;
    /// For text that is not Unicode. If the header is not found in it, others are tried.
    const char* code_page = western_code_page;
    /// If given, whether a line is the first record of a format that has no header, and rows of any length.
    std::function<bool(const std::vector<std::string_view>&)> begins_records = nullptr;
  };

  Table(Input input, Expectation expectation);
  /// Of an archive or a workbook, the first table that has the columns.
  Table(const std::filesystem::path& file, const std::vector<std::string>& required,
        const char* code_page = western_code_page);

  /// The same file from its start, to look ahead in; nothing for standard input or a pipe.
  std::unique_ptr<Table> reopen() const;

  const Input& input() const { return input_; }
  /// Whether it began as `Expectation::begins_records` says.
  bool has_records() const { return has_records_; }
  /// Before the first `next`: whether the first line was a row, and no header.
  bool holds_first_row() const { return holds_first_row_; }
  const char* code_page() const { return expectation_.code_page; }
  /// In lower case, with underscores for spaces.
  const std::vector<std::string>& header() const { return header_; }
  /// As written, but on one line.
  const std::vector<std::string>& titles() const { return titles_; }
  std::optional<int> find_column(std::string_view name) const;
  int column(std::string_view name) const;

  /// A row that ends before this column is then an error.
  void require(int column);
  /// Says where to look for the decimal mark, should the first numbers leave it open.
  void expect_numbers(int column) { number_columns_.push_back(column); }
  void set_decimal_mark(char mark) { decimal_mark_ = mark; }
  /// Says that a # before the first cell always begins a remark, as no time begins so.
  void expect_time_first() { has_time_first_ = true; }

  /// Moves to the next row, if there is one.
  bool next();
  /// The same, but it stops at empty rows too.
  bool next_or_empty();
  bool is_empty_row() const { return cells_.all.empty(); }

  int cells() const { return static_cast<int>(cells_.all.size()); }
  std::string_view text(int column) const { return cells_.all[column]; }
  /// A name in lower case, without the apostrophe that keeps it from being a formula.
  std::string name(int column) const;
  /// A finite number.
  double number(int column);
  /// The same, or nothing for a gap. The cell may end in `suffix`.
  std::optional<double> number_or_gap(int column, std::string_view suffix = {});
  /// A number, which may be infinite, or nothing for any other cell.
  std::optional<double> find_number(int column, std::string_view suffix = {});
  /// NaN unless the cell is a short number in the known decimal mark; then it is that of `find_number`.
  double quick_number(int column) const {
    return parse_short_decimal(text(column),
                               input_.workbook && is_stored_as_number(column) ? '.' : decimal_mark_);
  }
  /// ISO 8601 or a plain number.
  Time time(int column);

  const Place& place() const { return lines_->place(); }
  /// Throws an error that names the row, the column and its value, followed by `fault`.
  [[noreturn]] void fail(int column, std::string_view fault) const;

 private:
  /// Opens the input and moves past its header, or else returns the reason.
  std::optional<MissingHeader> find_header();
  std::vector<std::string> try_header();
  void take_header(const std::vector<std::string_view>& cells);
  void split_row(std::string_view line);
  bool is_header_again() const;
  bool is_remark(std::size_t filled) const;
  bool is_stored_as_number(int column) const;
  std::optional<double> read_number(int column, std::string_view cell);
  char find_decimal_mark(int column, std::string_view cell) const;

  Input input_;
  Expectation expectation_;
  std::unique_ptr<Lines> lines_;
  char separator_ = ',';
  std::vector<std::string> header_, titles_, header_cells_;
  std::size_t required_cells_ = 0;
  Cells cells_;
  bool holds_first_row_ = false, has_records_ = false, has_time_first_ = false;
  std::string joined_;  ///< A row that spans lines.
  std::vector<int> number_columns_;
  char decimal_mark_ = 0;
};

/// "Zero Injection" is "zero_injection".
std::string column_name(std::string_view title);

}  // namespace mase
