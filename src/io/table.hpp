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

namespace mase {

/// A CSV or TSV file, a row at a time. Every table that mase reads comes through here.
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
  };

  Table(std::filesystem::path file, Expectation expectation);
  Table(const std::filesystem::path& file, const std::vector<std::string>& required,
        const char* code_page = western_code_page);

  /// The same file from its start, to look ahead in; nothing for standard input or a pipe.
  std::unique_ptr<Table> reopen() const;

  const char* code_page() const { return expectation_.code_page; }
  /// In lower case, with underscores for spaces.
  const std::vector<std::string>& header() const { return header_; }
  /// As written.
  const std::vector<std::string>& titles() const { return titles_; }
  std::optional<int> find_column(std::string_view name) const;
  int column(std::string_view name) const;

  /// A row that ends before this column is then an error.
  void require(int column);
  /// Says where to look for the decimal mark, should the first numbers leave it open.
  void expect_numbers(int column) { number_columns_.push_back(column); }
  void set_decimal_mark(char mark) { decimal_mark_ = mark; }

  /// Moves to the next row, if there is one.
  bool next();
  /// The same, but it stops at empty rows too.
  bool next_or_empty();
  bool is_empty_row() const { return cells_.all.empty(); }

  std::string_view text(int column) const { return cells_.all[column]; }
  /// A name in lower case, without the apostrophe that keeps it from being a formula.
  std::string name(int column) const;
  /// A finite number.
  double number(int column);
  /// The same, or nothing for a gap. The cell may end in `suffix`.
  std::optional<double> number_or_gap(int column, std::string_view suffix = {});
  /// ISO 8601 or a plain number.
  Time time(int column);

  const Place& place() const { return lines_->place(); }
  /// Throws an error that names the row, the column and its value, followed by `fault`.
  [[noreturn]] void fail(int column, std::string_view fault) const;

 private:
  bool can_reopen() const;
  /// Opens the file and moves past its header, or else returns the reason.
  std::optional<InputError> find_header();
  void take_header(const std::vector<std::string_view>& cells);
  void split_row(std::string_view line);
  bool is_header_again() const;
  std::optional<double> read_number(int column, std::string_view cell);
  char find_decimal_mark(int column, std::string_view cell) const;

  std::filesystem::path file_;
  Expectation expectation_;
  std::unique_ptr<Lines> lines_;
  char separator_ = ',';
  std::vector<std::string> header_, titles_;
  std::size_t required_cells_ = 0;
  Cells cells_;
  bool holds_first_row_ = false;
  std::string joined_;  ///< A row that spans lines.
  std::vector<int> number_columns_;
  char decimal_mark_ = 0;
};

/// "Zero Injection" is "zero_injection".
std::string column_name(std::string_view title);

}  // namespace mase
