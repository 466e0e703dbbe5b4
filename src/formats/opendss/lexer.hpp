#pragma once

// The words of one line of the DSS language.
//
// A line is a list of `value` or `name=value`, parted by blanks or commas. A value that holds either is
// enclosed in (), [], {}, "" or '', which do not nest. Outside those, `!` and `//` start a comment.

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "formats/opendss/name_index.hpp"

namespace mase::opendss {

struct Token {
  std::string_view name;   ///< Empty if the value stands alone.
  std::string_view value;  ///< Without its brackets.
  bool enclosed = false;
};

/// Tokens are views into the text, which must outlive them.
class Lexer {
 public:
  explicit Lexer(std::string_view text) : rest_(text) {}

  /// Nothing at the end of the line. Throws `Fault` at a bracket that is never closed.
  std::optional<Token> next();

 private:
  Token word();
  void skip_blanks();
  [[nodiscard]] bool at_end() const;

  std::string_view rest_;
};

/// An ordered list of keywords. Any abbreviation stands for the first keyword that starts with it.
class Keywords {
 public:
  /// Appends keywords, which are parted by blanks and must outlive the list. Returns how many.
  int add(std::string_view words);

  [[nodiscard]] std::optional<int> find(std::string_view word) const;

  /// As `find`, but throws a `Fault` that says `word` is no known `what` and suggests one.
  [[nodiscard]] int at(std::string_view word, std::string_view what) const;

  [[nodiscard]] std::string_view operator[](int index) const { return words_[index]; }
  [[nodiscard]] int size() const { return static_cast<int>(words_.size()); }

 private:
  std::vector<std::string_view> words_;
  NameIndex<int> by_abbreviation_;
};

/// Entries, each for the keywords in its `names`.
template <class Entry>
struct KeywordTable {
  KeywordTable() = default;
  explicit KeywordTable(std::span<const Entry> run) { add(run); }

  void add(std::span<const Entry> run) {
    for (const Entry& entry : run) entries.insert(entries.end(), keywords.add(entry.names), entry);
  }

  Keywords keywords;
  std::vector<Entry> entries;  ///< By keyword.
};

}  // namespace mase::opendss
