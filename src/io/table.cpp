#include "io/table.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "core/text.hpp"

namespace mase {
namespace {

Table::Expectation expect_columns(const std::vector<std::string>& required, const char* code_page) {
  const auto missing = [required](const std::vector<std::string_view>& cells) {
    std::vector<std::string> names = required;
    for (const std::string_view cell : cells) std::erase(names, column_name(cell));
    return names;
  };
  return {missing, fmt::format("the file needs the header {}", fmt::join(required, ",")), {}, code_page};
}

Input input_with_header(const std::filesystem::path& file, const Table::Expectation& expectation) {
  if (std::filesystem::is_directory(file)) return Input(file);
  std::optional<Input> found, first;
  for_each_input(file, [&](const Input& input) {
    if (!first) first = input;
    try {
      found = input.is_incidental ? Table(input, expectation).input() : input;
    } catch (const MissingHeader&) {
      return true;
    }
    return false;
  });
  if (!first) throw InputError({file.string()}, "this holds no table; " + expectation.remedy);
  return found.value_or(*first);
}

}  // namespace

std::string column_name(std::string_view title) {
  std::string name = lower(on_one_line(title.substr(title.starts_with('#') ? 1 : 0)));
  std::replace_if(
      name.begin(), name.end(), [](char c) { return c == ' ' || c == '-'; }, '_');
  return name;
}

Table::Table(Input input, Expectation expectation)
    : input_(std::move(input)), expectation_(std::move(expectation)) {
  const std::optional<MissingHeader> fault = find_header();
  if (!fault) return;
  if (lines_->used_code_page() && input_.can_be_read_again()) {
    // No file says which code page it is in, but the right one spells the titles that are expected.
    for (const char* code_page :
         {"WINDOWS-1250", "WINDOWS-1251", "WINDOWS-1253", "WINDOWS-1254", "WINDOWS-1255", "WINDOWS-1256",
          "WINDOWS-1257", "CP874", "CP932", "GB18030", "CP949", "BIG5", "CP850", "MACINTOSH"}) {
      expectation_.code_page = code_page;
      if (!find_header()) return;
    }
  }
  throw MissingHeader(*fault);
}

Table::Table(const std::filesystem::path& file, const std::vector<std::string>& required,
             const char* code_page)
    : Table(input_with_header(file, expect_columns(required, code_page)),
            expect_columns(required, code_page)) {
  for (const std::string& name : required) require(column(name));
}

std::unique_ptr<Table> Table::reopen() const {
  if (!input_.can_be_read_again()) return nullptr;
  auto again = std::make_unique<Table>(input_, expectation_);
  again->required_cells_ = required_cells_;
  again->has_time_first_ = has_time_first_;
  return again;
}

/// Takes the row, which `cells_` holds, as the header; or else returns what it lacks.
std::vector<std::string> Table::try_header() {
  has_records_ = expectation_.begins_records && expectation_.begins_records(cells_.all);
  if (has_records_) {
    holds_first_row_ = true;
    return {};
  }
  std::vector<std::string> missing = expectation_.missing(cells_.all);
  const std::vector<std::string>& implied = expectation_.implied;
  holds_first_row_ = !missing.empty() && !implied.empty() && cells_.all.size() == implied.size() &&
                     parse_time(cells_.all[0]);
  if (!missing.empty() && !holds_first_row_) return missing;
  take_header(holds_first_row_ ? std::vector<std::string_view>(implied.begin(), implied.end()) : cells_.all);
  return {};
}

std::optional<MissingHeader> Table::find_header() {
  constexpr int most_title_lines = 100;
  constexpr std::ptrdiff_t most_columns = 1'000'000;
  const std::string_view separators = input_.workbook ? "," : ",;\t|";
  std::optional<std::vector<std::string>> fewest_missing;
  Place likeliest;
  std::vector<std::string> titles;  // of that line
  const auto is_header = [&] {
    const std::vector<std::string> missing = try_header();
    if (missing.empty()) return true;
    // Of lines that lack as much, the first with the most cells.
    if (!fewest_missing ||
        std::pair(missing.size(), titles.size()) < std::pair(fewest_missing->size(), cells_.all.size())) {
      fewest_missing = missing;
      likeliest = place();
      titles.resize(cells_.all.size());
      std::transform(cells_.all.begin(), cells_.all.end(), titles.begin(), in_quotes);
    }
    return false;
  };

  // By separator, the lines since a quote opened. It may be a title that wraps, or a stray one above the
  // header, so each line is also tried alone.
  std::array<std::string, 4> unclosed;
  bool is_empty = true;
  lines_ = std::make_unique<Lines>(input_, expectation_.code_page);
  for (auto line = lines_->next(); line && place().line <= input_.lines_before + most_title_lines;
       line = lines_->next()) {
    is_empty = is_empty && line->empty();
    for (std::size_t k = 0; k < separators.size(); ++k) {
      separator_ = separators[k];
      if (std::count(line->begin(), line->end(), separator_) >= most_columns)
        throw InputError(place(),
                         fmt::format("the line has over {} cells; is this the right file?", most_columns));
      if (!unclosed[k].empty() && cells_.split((unclosed[k] += '\n') += *line, separator_)) {
        cells_.split(joined_ = std::exchange(unclosed[k], {}), separator_);
        if (is_header()) return std::nullopt;
      }
      if (unclosed[k].size() > Lines::longest_line) unclosed[k].clear();
      if (cells_.split(*line, separator_)) {
        if (is_header()) return std::nullopt;
      } else if (unclosed[k].empty()) {
        unclosed[k] = *line;
      }
    }
  }
  if (is_empty) return MissingHeader({place().file}, "the file is empty; " + expectation_.remedy, true);
  if (!fewest_missing) return MissingHeader(place(), "a quote never closes; " + expectation_.remedy, false);
  return MissingHeader(likeliest,
                       fmt::format("no column {} among {}; {}", list_some(*fewest_missing),
                                   list_some(titles, 8), expectation_.remedy),
                       false);
}

void Table::take_header(const std::vector<std::string_view>& cells) {
  for (const std::string_view cell : cells) {
    header_cells_.emplace_back(cell);
    titles_.push_back(on_one_line(cell));
    header_.push_back(column_name(cell));
  }
  has_time_first_ = header_[0] == "time";
}

std::optional<int> Table::find_column(std::string_view name) const {
  const auto found = std::find(header_.begin(), header_.end(), name);
  if (found == header_.end()) return std::nullopt;
  if (std::find(found + 1, header_.end(), name) != header_.end()) {
    throw InputError(place(), fmt::format("two columns are named {}; remove or rename one", in_quotes(name)));
  }
  return found - header_.begin();
}

int Table::column(std::string_view name) const {
  if (const auto found = find_column(name)) return *found;
  throw InputError(place(), fmt::format("no column {}; add it to the header", name));
}

void Table::require(int column) { required_cells_ = std::max<std::size_t>(required_cells_, column + 1); }

void Table::split_row(std::string_view line) {
  constexpr long most_lines_in_a_row = 100;
  if (cells_.split(line, separator_)) return;
  const Place opened = place();
  joined_ = line;
  do {
    const auto more = lines_->next();
    if (!more || place().line > opened.line + most_lines_in_a_row || joined_.size() > Lines::longest_line) {
      throw InputError(opened, "a quote opens here and never closes; close or remove it");
    }
    (joined_ += '\n') += *more;
  } while (!cells_.split(joined_, separator_));
}

/// As in files that were joined end to end.
bool Table::is_header_again() const {
  return std::equal(cells_.all.begin(), cells_.all.end(), header_cells_.begin(), header_cells_.end());
}

/// An id may begin with # too. Its row has its cells, though the last may be empty.
bool Table::is_remark(std::size_t filled) const {
  const std::vector<std::string_view>& cells = cells_.all;
  if (!cells[0].starts_with('#') || filled >= header_.size()) return false;
  if (has_time_first_ || filled < 2 || cells.size() < required_cells_) return true;
  return cells[0].starts_with("# ") && (cells.size() < header_.size() || filled < required_cells_);
}

bool Table::next() {
  while (next_or_empty()) {
    if (!is_empty_row()) return true;
  }
  return false;
}

bool Table::next_or_empty() {
  if (std::exchange(holds_first_row_, false)) return true;
  std::vector<std::string_view>& cells = cells_.all;
  while (const auto line = lines_->next()) {
    split_row(*line);
    std::size_t filled = cells.size();
    while (filled > 0 && cells[filled - 1].empty()) --filled;
    if (filled == 0) {
      cells.clear();
      return true;
    }
    if (has_records_) return true;
    // A sheet has no cells cut short or run together: it leaves out empty ones, and may have notes beside.
    if (input_.workbook) {
      cells.resize(header_.size());
      filled = std::min(filled, cells.size());
      if (std::ranges::all_of(cells, &std::string_view::empty)) continue;
    }
    if (is_header_again() || is_remark(filled)) continue;
    if (filled > header_.size()) {
      throw InputError(
          place(),
          fmt::format("the row has {} cells and the header {}; put quotes around a cell that holds {}",
                      filled, header_.size(), in_quotes({&separator_, 1})));
    }
    if (cells.size() < required_cells_) {
      throw InputError(place(), fmt::format("the row ends before its {} cell; complete or remove it",
                                            titles_[cells.size()]));
    }
    cells.resize(header_.size());
    return true;
  }
  return false;
}

std::string Table::name(int column) const {
  return lower(text(column).substr(text(column).starts_with('\'') ? 1 : 0));
}

/// For a cell with a point or a comma, while the mark is not known.
char Table::find_decimal_mark(int column, std::string_view cell) const {
  constexpr int most_rows_ahead = 10'000;
  if (const char shown = decimal_mark_shown(cell)) return shown;
  const char mark = cell[cell.find_first_of(".,")];
  if (mark == '.' && separator_ == ',') return mark;
  const std::unique_ptr<Table> ahead = reopen();
  for (int row = 0; ahead && row < most_rows_ahead && ahead->next(); ++row) {
    const auto shown_in = [&](int other) {
      return ahead->is_stored_as_number(other) ? '\0' : decimal_mark_shown(ahead->text(other));
    };
    if (const char shown = shown_in(column)) return shown;
    for (const int other : number_columns_) {
      if (const char shown = shown_in(other)) return shown;
    }
  }
  // Semicolons are what spreadsheets use where the comma is the decimal mark.
  if ((mark == ',') == (separator_ == ';')) return mark;
  fail(column,
       "may have a decimal mark or one for thousands; give the source a decimal key, or write numbers "
       "without the latter");
}

/// A sheet's own numbers have no decimal mark to settle; those that it holds as text do.
bool Table::is_stored_as_number(int column) const {
  return input_.workbook && !cells_.was_quoted(text(column));
}

std::optional<double> Table::read_number(int column, std::string_view cell) {
  if (is_stored_as_number(column)) {
    if (!cell.ends_with('%')) return parse_number(cell);
    return parse_number(cell.substr(0, cell.size() - 1)).value_or(NAN) / 100;
  }
  if (decimal_mark_ == '.') {
    if (const auto value = parse_number(cell)) return value;
  }
  if (decimal_mark_ == 0) {
    const bool has_mark = cell.find_first_of(".,") != std::string_view::npos;
    if (const auto whole = has_mark ? std::nullopt : parse_number(cell)) return whole;
    if (!has_mark || !(parse_numeral(cell, '.') || parse_numeral(cell, ','))) return parse_numeral(cell, '.');
    decimal_mark_ = find_decimal_mark(column, cell);
  }
  const std::optional<double> value = parse_numeral(cell, decimal_mark_);
  if (!value && decimal_mark_shown(cell) != 0) {
    fail(column,
         fmt::format("does not have the decimal mark {} of the other numbers; use one mark throughout",
                     in_quotes({&decimal_mark_, 1})));
  }
  return value;
}

std::optional<double> Table::find_number(int column, std::string_view suffix) {
  std::string_view cell = text(column);
  if (cell.empty()) return std::nullopt;
  if (!suffix.empty() && cell.ends_with(suffix)) cell = unpadded(cell.substr(0, cell.size() - suffix.size()));
  const auto value = read_number(column, cell);
  return value && std::isnan(*value) ? std::nullopt : value;
}

std::optional<double> Table::number_or_gap(int column, std::string_view suffix) {
  const auto value = find_number(column, suffix);
  if (value && std::isfinite(*value)) return value;
  if (!marks_a_gap(text(column))) fail(column, "is not a finite number; correct it, or leave the cell empty");
  return std::nullopt;
}

double Table::number(int column) {
  if (const double value = quick_number(column); !std::isnan(value)) return value;
  if (const auto value = number_or_gap(column)) return *value;
  fail(column, "is not a number; fill it in, or remove the row");
}

Time Table::time(int column) {
  if (const auto time = parse_time(text(column))) return *time;
  if (const auto plain = read_number(column, text(column)); plain && std::isfinite(*plain)) return *plain;
  fail(column, "is neither ISO 8601 nor a number; write it like 2025-06-21T12:00:00Z");
}

void Table::fail(int column, std::string_view fault) const {
  throw InputError(
      place(), fmt::format("{} {} {}", has_records_ ? fmt::format("cell {}", column + 1) : titles_[column],
                           in_quotes(text(column)), fault));
}

}  // namespace mase
