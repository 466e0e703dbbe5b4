#pragma once

// The tables of a network in JSON. It is only ever parsed as data: no class or module that it names is
// loaded.

#include <array>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <nlohmann/json_fwd.hpp>

namespace mase::formats {

/// It takes Python's NaN for null, and its Infinity for "inf". `name` stands for the file in messages.
nlohmann::json parse_json(std::string_view text, const std::string& name);

/// What the rows of a table share.
struct Heading {
  std::string file;
  std::string table;
  std::map<std::string, std::size_t, std::less<>> columns{};  ///< For rows that are lists.
};

/// One element of a network. Its getters' errors name the file, the element and the attribute.
class Record {
 public:
  /// `values` is an object, or a list in the order of the columns. Both arguments must outlive this.
  Record(const Heading& heading, const nlohmann::json& values, long id)
      : heading_(&heading), values_(&values), id_(id) {}

  long id() const { return id_; }
  std::string name() const { return std::to_string(id_); }
  const std::string& table() const { return heading_->table; }
  /// "line 4".
  std::string label() const { return table() + ' ' + name(); }

  /// Whether its table has the attribute, even without a value.
  bool has_column(std::string_view attribute) const { return cell(attribute) != nullptr; }
  /// Nothing if it is absent or null. It may be infinite.
  std::optional<double> find(std::string_view attribute) const;
  /// The same for each of three phases, for which a single number stands too.
  std::array<std::optional<double>, 3> find_phases(std::string_view attribute) const;

  // These are finite, and without a fallback they must be there.
  double number(std::string_view attribute, std::optional<double> fallback = {}) const;
  double positive(std::string_view attribute, std::optional<double> fallback = {}) const;
  long integer(std::string_view attribute, std::optional<double> fallback = {}) const;
  /// From 0 to `count` − 1.
  int choice(std::string_view attribute, int count) const;
  bool flag(std::string_view attribute, std::optional<double> fallback = {}) const;
  /// In lower case; a number's digits; or empty.
  std::string text(std::string_view attribute) const;

  [[noreturn]] void fail(std::string_view fault) const;
  /// Names the attribute and its value before `fault`.
  [[noreturn]] void fail(std::string_view attribute, std::string_view fault) const;

 private:
  const nlohmann::json* cell(std::string_view attribute) const;
  std::optional<double> as_number(std::string_view attribute, const nlohmann::json* value) const;

  const Heading* heading_;
  const nlohmann::json* values_;
  long id_;
};

/// Tables by name. They refer to a document, which must outlive them.
class Tables {
 public:
  explicit Tables(std::string file) : file_(std::move(file)) {}
  Tables(const Tables&) = delete;
  Tables& operator=(const Tables&) = delete;

  struct Table {
    Heading heading;
    std::vector<Record> records;
  };

  /// An empty table. `columns` is a list of names, or null.
  Table& add(const std::string& name, const nlohmann::json& columns);
  /// None if there is no such table.
  const std::vector<Record>& operator[](std::string_view name) const;
  const std::map<std::string, Table, std::less<>>& all() const { return tables_; }
  const std::string& file() const { return file_; }

 private:
  std::string file_;
  std::map<std::string, Table, std::less<>> tables_;
};

/// Zero-sequence data, which only a network on three phases needs. Where it is missing in a network that is
/// balanced, whose power flow does not depend on it, that of the positive sequence stands in.
class ZeroSequenceData {
 public:
  ZeroSequenceData(int phases, bool unbalanced) : phases_(phases), unbalanced_(unbalanced) {}

  /// Whether the record has the attribute. Throws `InputError` if it must.
  bool has(const Record& record, std::string_view attribute);
  double number(const Record& record, std::string_view attribute, double stand_in) {
    return has(record, attribute) ? record.number(attribute) : stand_in;
  }
  void warn(std::vector<std::string>& warnings) const;

 private:
  int phases_;
  bool unbalanced_;
  std::vector<std::string> lacking_;
};

}  // namespace mase::formats
