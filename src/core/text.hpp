#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace mase {

/// ASCII letters in lower case; other bytes stay as they are.
std::string lower(std::string_view text);

/// Without leading and trailing white space.
std::string_view trim(std::string_view text);

/// The number that is the whole of `text`. "nan" and "inf" count as numbers.
std::optional<double> parse_number(std::string_view text);

/// yes, true, on, y or 1; no, false, off, n or 0; in any case.
std::optional<bool> parse_flag(std::string_view text);

/// The candidate that `word` is most likely a misspelling of, if any is close.
std::optional<std::string> nearest(std::string_view word, std::span<const std::string> candidates);

/// `; did you mean "x"?`, or nothing if no candidate is close.
std::string suggestion(std::string_view word, std::span<const std::string> candidates);

/// "a, b, c and 5 more".
std::string list_some(std::span<const std::string> items, std::size_t most = 6);

/// "1 node", "2 nodes".
std::string counted(std::size_t count, std::string_view noun);

/// `text` in quotes for a message: shortened if long, with control characters escaped.
std::string in_quotes(std::string_view text);

/// Orders runs of digits by their value, so that "n2" comes before "n10".
bool natural_less(std::string_view a, std::string_view b);

}  // namespace mase
