#include "formats/opendss/lexer.hpp"

#include <string>

#include "core/text.hpp"
#include "formats/opendss/fault.hpp"

namespace mase::opendss {
namespace {

/// Control characters count too: old files end in Ctrl-Z.
bool is_blank(char c) { return static_cast<unsigned char>(c) <= ' '; }

bool starts_comment(std::string_view text) { return text.front() == '!' || text.starts_with("//"); }

std::size_t bare_word_length(std::string_view text) {
  // A bit for each character that may end a word: the blanks, `!`, `,`, `/` and `=`.
  constexpr std::uint64_t stops = ((1ULL << '"') - 1) | 1ULL << ',' | 1ULL << '/' | 1ULL << '=';
  for (std::size_t length = 0; length < text.size(); ++length) {
    const auto c = static_cast<unsigned char>(text[length]);
    const bool may_end = (static_cast<std::uint64_t>(c < 64) & stops >> c % 64) != 0;
    if (may_end && (c != '/' || starts_comment(text.substr(length)))) return length;
  }
  return text.size();
}

char closing_bracket(char opening) {
  switch (opening) {
    case '(':
      return ')';
    case '[':
      return ']';
    case '{':
      return '}';
    case '"':
    case '\'':
      return opening;
    default:
      return 0;
  }
}

}  // namespace

std::optional<Token> Lexer::next() {
  skip_blanks();
  if (at_end()) return {};
  Token token = word();
  if (rest_.starts_with('=')) {
    rest_.remove_prefix(1);
    skip_blanks();
    const std::string_view name = token.value;
    token = word();
    token.name = name;
  }
  if (rest_.starts_with(',')) rest_.remove_prefix(1);
  return token;
}

Token Lexer::word() {
  Token token{.name = {}, .value = rest_.substr(0, 0)};
  if (at_end()) return token;
  if (const char closing = closing_bracket(rest_.front())) {
    const std::size_t end = rest_.find(closing, 1);
    if (end == std::string_view::npos) {
      fail("unbalanced bracket: {} needs a closing {} on the same line", in_quotes(trim(rest_)), closing);
    }
    token = {.name = {}, .value = rest_.substr(1, end - 1), .enclosed = true};
    rest_.remove_prefix(end + 1);
  } else {
    token.value = rest_.substr(0, bare_word_length(rest_));
    rest_.remove_prefix(token.value.size());
  }
  skip_blanks();
  return token;
}

void Lexer::skip_blanks() {
  while (!rest_.empty() && is_blank(rest_.front())) rest_.remove_prefix(1);
}

bool Lexer::at_end() const { return rest_.empty() || starts_comment(rest_); }

int Keywords::add(std::string_view words) {
  const int before = size();
  while (!words.empty()) {
    const std::string_view word = words.substr(0, words.find(' '));
    words.remove_prefix(std::min(word.size() + 1, words.size()));
    for (std::size_t length = 1; length < word.size(); ++length) {
      if (!find(word.substr(0, length))) by_abbreviation_.assign(word.substr(0, length), size());
    }
    by_abbreviation_.assign(word, size());
    words_.push_back(word);
  }
  return size() - before;
}

std::optional<int> Keywords::find(std::string_view word) const {
  const int* found = by_abbreviation_.find(word);
  if (found == nullptr) return {};
  return *found;
}

int Keywords::at(std::string_view word, std::string_view what) const {
  if (const std::optional<int> index = find(word)) return *index;
  const std::vector<std::string> known(words_.begin(), words_.end());
  fail("unknown {} {}{}", what, in_quotes(word), suggestion(word, known));
}

}  // namespace mase::opendss
