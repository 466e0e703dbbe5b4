#include "readings/source_reader.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "core/text.hpp"
#include "readings/nem12.hpp"
#include "readings/row_reader.hpp"

namespace mase {
namespace {

/// The tables of a source that have its header.
class SourceTables {
 public:
  explicit SourceTables(const ReadingSource& source) : source_(source), finder_(source) {}

  Columns columns_of(Table& table) const { return finder_.find(table); }

  /// As long as `visit` returns true. A folder, an archive or a workbook may hold other tables too, and one
  /// of many files may be empty: returns those, with the reasons.
  std::vector<MissingHeader> for_each(const std::function<bool(Table&)>& visit) const {
    std::vector<MissingHeader> others;
    for_each_input(source_.file, [&](const Input& input) {
      if (!is_wanted(input)) return true;
      std::unique_ptr<Table> table;
      try {
        table = finder_.open(input);
      } catch (const MissingHeader& fault) {
        if (!input.is_incidental && !fault.is_empty) throw;
        others.push_back(fault);
        return true;
      }
      return visit(*table);
    });
    return others;
  }

  DateOrder find_date_order() const {
    DateOrder order = DateOrder::unknown;
    for_each([&](Table& table) {
      if (table.has_records()) return true;
      const Columns layout = columns_of(table);
      std::vector<std::string> said_later;
      order = TimeColumn(table, layout, source_, said_later).find_date_order(table);
      return order == DateOrder::unknown;
    });
    return order;
  }

 private:
  bool is_wanted(const Input& input) const {
    if (input.workbook)
      return source_.sheets.empty() || std::ranges::count(source_.sheets, lower(trim(input.sheet))) > 0;
    std::error_code ignored;
    return !source_.locations || input.file == source_.file ||
           input.file.filename() != source_.locations->filename() ||
           !std::filesystem::equivalent(input.file, *source_.locations, ignored);
  }

  const ReadingSource& source_;
  ColumnFinder finder_;
};

void warn_of_other_tables(const std::vector<MissingHeader>& others, const ReadingSource& source,
                          std::vector<std::string>& warnings) {
  std::vector<std::string> names;
  for (const MissingHeader& other : others) {
    // Workbooks come with empty sheets.
    if (!other.is_empty || !other.file.ends_with(']')) names.push_back(other.file);
  }
  if (names.empty()) return;
  warnings.push_back(fmt::format("{}: skipped {} without the header of the readings: {}",
                                 source.file.string(), counted(names.size(), "table"), list_some(names)));
}

}  // namespace

void read_tables(const ReadingSource& source, const BaseLookup& base_volts, Catalogue& catalogue,
                 const ReadingSink& sink, std::optional<std::size_t>& time_kind,
                 std::vector<std::string>& warnings) {
  const SourceTables tables(source);
  ReadingMaker maker(source, base_volts, catalogue, sink);
  SharedDateOrder dates{DateOrder::unknown, [&] { return tables.find_date_order(); }};
  bool has_table = false;
  const std::vector<MissingHeader> others = tables.for_each([&](Table& table) {
    has_table = true;
    if (!table.has_records()) {
      RowReader(table, tables.columns_of(table), source, maker, warnings, &dates).read_all(time_kind);
      return true;
    }
    const std::size_t dated = Time(Instant()).index();
    if (std::exchange(time_kind, dated).value_or(dated) != dated)
      throw InputError(table.place(),
                       "this has dates, and the rows before have plain numbers; give those a time_format");
    read_nem12(table, source, maker, warnings);
    return true;
  });
  const Place whole{Input(source.file).name};
  if (!has_table && others.empty()) {
    throw InputError(whole, source.sheets.empty()
                                ? "this holds no table; name a file of readings"
                                : "no sheet has a name that the source's sheet key gives; correct it");
  }
  if (!has_table) {
    const auto telling = std::ranges::find(others, false, &MissingHeader::is_empty);
    throw InputError(telling == others.end() ? others.front() : *telling);
  }
  maker.finish();
  const std::vector<std::string> own = maker.warnings();
  if (maker.readings() == 0) {
    throw InputError(
        whole, fmt::format("no row has a reading; add some below the header{}, or check good_quality and "
                           "ignore{}{}",
                           source.has_registers ? ", two or more of each register" : "",
                           own.empty() ? "" : ". ", fmt::join(own, ". ")));
  }
  warn_of_other_tables(others, source, warnings);
  warnings.insert(warnings.end(), own.begin(), own.end());
}

bool has_intervals(const ReadingSource& source) {
  if (source.interval || source.has_registers || source.cells) return true;
  std::error_code ignored;
  if (source.file == standard_input || std::filesystem::is_other(source.file, ignored)) return false;
  bool is_nem12 = false;
  SourceTables(source).for_each([&](const Table& table) {
    is_nem12 = table.has_records();
    return false;
  });
  return is_nem12;
}

}  // namespace mase
