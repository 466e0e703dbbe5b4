#include "readings/row_reader.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "core/text.hpp"
#include "io/numerals.hpp"
#include "readings/reading_rules.hpp"

namespace mase {
namespace {

bool has_digit(std::string_view cell) { return cell.find_first_of("0123456789") != std::string_view::npos; }

bool has_capital(std::string_view cell) {
  return std::ranges::any_of(cell, [](char c) { return c >= 'A' && c <= 'Z'; });
}

/// The states that control systems write as words: OPEN and CLOSED, and a position such as 4R, 12L or N.
std::optional<double> parse_state(Quantity quantity, std::string_view cell) {
  const std::string word = lower(cell);
  if (quantity == Quantity::closed) {
    if (word == "closed" || word == "close" || word == "in") return 1;
    if (word == "open" || word == "opened" || word == "trip" || word == "tripped" || word == "out") return 0;
    if (const std::optional<bool> flag = parse_flag(word)) return *flag ? 1 : 0;
  }
  if (quantity != Quantity::position || word.empty()) return std::nullopt;
  if (word == "n" || word == "neutral") return 0;
  const bool leads = word[0] == 'r' || word[0] == 'l';
  const char side = leads ? word.front() : word.back();
  const std::optional<double> steps =
      parse_number(trim(std::string_view(word).substr(leads ? 1 : 0, word.size() - 1)));
  if (!steps || !(*steps >= 0) || (side != 'r' && side != 'l')) return std::nullopt;
  return side == 'r' ? *steps : -*steps;
}

}  // namespace

RowReader::RowReader(Table& table, Columns columns, const ReadingSource& source, ReadingMaker& maker,
                     std::vector<std::string>& warnings, SharedDateOrder* dates)
    : table_(table),
      columns_(std::move(columns)),
      source_(source),
      maker_(maker),
      times_(table, columns_, source, warnings, dates) {
  maker.begin_table(table.place(), table.code_page(), columns_.values.size() == 1 ? "row" : "cell");
  maker.pass_over(columns_.unused);
}

bool RowReader::take_units() {
  const auto cell_of = [this](const Columns::Values& values) { return table_.text(values.column); };
  if (has_read_row_) {
    // Files that were joined end to end repeat it with their header.
    return !units_row_.empty() && !has_digit(table_.text(columns_.time)) &&
           std::ranges::equal(columns_.values, units_row_, {}, cell_of);
  }
  has_read_row_ = true;
  const auto is_number = [&](const Columns::Values& values) { return has_digit(cell_of(values)); };
  if (has_digit(table_.text(columns_.date.value_or(columns_.time))) ||
      std::ranges::any_of(columns_.values, is_number))
    return false;
  const auto unit_in = [this](int column) {
    const Title title(table_.text(column));
    const std::string_view unit = title.words.empty() ? title.unit : table_.text(column);
    return std::string(marks_a_gap(unit) ? "" : unit);
  };
  for (Columns::Values& values : columns_.values) {
    units_row_.emplace_back(cell_of(values));
    const std::string unit = unit_in(values.column);
    if (unit.empty()) continue;
    const Quantity quantity = values.measured.value_or(Measured{}).quantity;
    const bool agrees =
        lower(values.unit) == lower(unit) ||
        (parse_unit(quantity, unit) && parse_unit(quantity, unit) == parse_unit(quantity, values.unit));
    if (!values.unit.empty() && !agrees)
      table_.fail(values.column,
                  fmt::format("is another unit than the column's {}; keep one", in_quotes(values.unit)));
    values.unit = unit;
  }
  if (columns_.sigma && !unit_in(*columns_.sigma).empty()) columns_.sigma_unit = unit_in(*columns_.sigma);
  check_sigma_unit(columns_, table_);
  return true;
}

Time RowReader::time() {
  period_.start = period_.stamp = times_.read();
  period_.seconds = source_.interval.value_or(0);
  if (!source_.stamp_at_end) return period_.start;
  if (const auto* number = std::get_if<double>(&period_.stamp))
    return period_.start = *number - period_.seconds;
  return period_.start = later_by(std::get<Instant>(period_.stamp), -period_.seconds);
}

void RowReader::read_all(std::optional<std::size_t>& time_kind) {
  while (table_.next()) {
    if ((!has_read_row_ || !units_row_.empty()) && take_units()) continue;
    if (times_.is_as_before()) {
      read_values();
      continue;
    }
    const std::size_t kind = source_.cells ? Time(Instant()).index() : time().index();
    if (kind != time_kind.value_or(kind)) {
      refuse_time(
          "is not of the kind of the rows before; use dates throughout, or plain numbers, or give the "
          "source a time_format");
    }
    time_kind = kind;
    source_.cells ? read_day() : read_values();
  }
}

bool RowReader::begin_row() {
  maker_.count_row();
  if (columns_.quality && !maker_.keeps_quality(table_.text(*columns_.quality))) return false;
  phase_ = unit_ = {};
  measured_.reset();
  if (columns_.location) {
    const std::string_view cell = table_.text(*columns_.location);
    id_ = cell.substr(cell.starts_with('\'') ? 1 : 0);
    if (has_capital(id_)) id_ = lowered_id_ = lower(id_);
  }
  if (columns_.phase) phase_ = table_.text(*columns_.phase);
  if (!columns_.quantity) return true;
  const std::string_view word = table_.text(*columns_.quantity);
  const auto own = source_.quantities.empty() ? source_.quantities.end()
                                              : source_.quantities.find(lower(on_one_line(word)));
  if (own != source_.quantities.end()) {
    measured_ = own->second.measured;
    unit_ = own->second.unit;
  } else {
    measured_ = parse_measured(word);
  }
  has_unknown_word_ = !measured_ && !word.empty();
  if (!has_unknown_word_ || !maker_.ignores(lower(word))) return true;
  for (std::size_t k = 0; k < columns_.values.size(); ++k) maker_.skip("that ignore lists");
  return false;
}

void RowReader::read_values() {
  if (!begin_row()) return;
  for (const Columns::Values& values : columns_.values) read_cell(values, period_);
}

void RowReader::read_row(const std::function<void(const InputError&)>& refuse) {
  if (source_.cells) return read_day();
  time();
  if (!begin_row()) return;
  for (const Columns::Values& values : columns_.values) {
    try {
      read_cell(values, period_);
    } catch (const InputError& error) {
      refuse(error);
    }
  }
}

void RowReader::read_day() {
  const Stamp day = times_.read_day();
  if (!begin_row()) return;
  const std::vector<std::optional<Period>>& periods = columns_.day.periods(day, source_.zone, table_);
  for (std::size_t k = 0; k < periods.size(); ++k) {
    if (const std::optional<Period>& period = periods[k]) {
      read_cell(columns_.values[k], *period);
    } else if (!table_.text(columns_.values[k].column).empty()) {
      maker_.skip("for a time that its day does not have in the source's timezone");
    }
  }
}

std::optional<double> RowReader::read_value(int column, Quantity quantity) {
  const std::string_view cell = table_.text(column);
  if (is_equipment_state(quantity)) {
    if (const std::optional<double> state = parse_state(quantity, cell)) return state;
  }
  const std::optional<double> value = table_.find_number(column);
  if (value && std::isfinite(*value)) return value;
  if (marks_a_gap(cell)) {
    if (!maker_.refuses_word(cell)) maker_.skip("without a value");
  } else if (is_status_word(cell)) {
    if (!maker_.refuses_word(cell)) maker_.skip("with a status word in place of a value", cell);
  } else {
    table_.fail(column, "is not a finite number; correct it, or leave the cell empty");
  }
  return std::nullopt;
}

void RowReader::read_cell(const Columns::Values& values, const Period& period) {
  ReadingMaker::Target target;
  target.id = values.location.empty() ? id_ : std::string_view(values.location);
  if (target.id.empty()) table_.fail(columns_.location.value_or(0), "is empty; name a node, such as 671.2");
  target.phase = phase_;
  target.measured = values.measured ? values.measured : measured_;
  target.unit = unit_.empty() ? std::string_view(values.unit) : unit_;
  if (columns_.unit && !table_.text(*columns_.unit).empty()) target.unit = table_.text(*columns_.unit);
  target.ordinal = values.ordinal;
  if (!maker_.aim(target)) return;
  if (const std::optional<ValueTitle>& cells = source_.cells; cells && !has_unknown_word_) {
    if (!target.measured) target.measured = cells->measured;
    if (target.unit.empty() && target.measured->quantity == cells->measured.quantity)
      target.unit = cells->unit;
  }
  if (!target.measured && !columns_.quantity) {
    throw InputError(table_.place(),
                     fmt::format("nothing says what {} reads; give it a quantity in {}", in_quotes(target.id),
                                 source_.locations.value_or("").string()));
  }
  if (!target.measured) {
    table_.fail(
        columns_.quantity.value_or(0),
        fmt::format("is unknown; use one of {}, or map it with the source's quantities key, or list it "
                    "under ignore",
                    measured_names()));
  }
  const Measured measured = *target.measured;

  const int sigma_column = is_equipment_state(measured.quantity) ? none : columns_.sigma.value_or(none);
  double value = table_.quick_number(values.column);
  ReadingMaker::OwnSigma sigma{sigma_column == none ? NAN : table_.quick_number(sigma_column),
                               columns_.sigma_unit == std::string_view("%")};
  const bool is_usual = !std::isnan(value) && (sigma_column == none || sigma.amount > 0);
  if (!is_usual && !read_with_care(values.column, sigma_column, measured, value, sigma)) return;
  if (const char* fault = maker_.add(target, measured, period, value, sigma))
    table_.fail(values.column, fault);
}

/// For cells that are not both short numbers. False if they are skipped.
bool RowReader::read_with_care(int column, int sigma_column, Measured measured, double& value,
                               ReadingMaker::OwnSigma& sigma) {
  // An infinite sigma switches a reading off, whatever stands in for its value.
  if (sigma_column != none && is_infinity(table_.text(sigma_column)))
    return maker_.skip("that an infinite sigma switches off"), false;
  const std::optional<double> found = read_value(column, measured.quantity);
  if (!found) return false;
  value = *found;
  if (sigma_column == none) return true;
  const std::optional<double> own = table_.number_or_gap(sigma_column, "%");
  if (const char* fault = own || !maker_.has_sigma(measured) ? fault_of_sigma(own.value_or(0)) : nullptr)
    table_.fail(sigma_column, fault);
  sigma = {own.value_or(NAN), sigma.is_percent || table_.text(sigma_column).ends_with('%')};
  return true;
}

}  // namespace mase
