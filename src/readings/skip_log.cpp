#include "readings/skip_log.hpp"

#include <algorithm>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "core/text.hpp"

namespace mase {

void SkipLog::add(std::string_view noun, std::string_view reason, const Place& place,
                  std::string_view example) {
  constexpr std::size_t most_examples = 6;
  Skipped& skipped = skipped_[{reason, noun}];
  if (skipped.count++ == 0) skipped.first = place;
  if (!example.empty() && skipped.examples.size() < most_examples && !skipped.examples.contains(example))
    skipped.examples.emplace(example);
}

std::vector<std::string> SkipLog::sentences(const std::string& source) const {
  std::vector<std::string> all;
  for (const auto& [key, skipped] : skipped_) {
    const auto [reason, noun] = key;
    std::vector<std::string> examples(skipped.examples.size());
    std::ranges::transform(skipped.examples, examples.begin(), in_quotes);
    all.push_back(fmt::format("skipped {} {}{}, the first on line {}{}", counted(skipped.count, noun), reason,
                              examples.empty() ? "" : fmt::format(" ({})", fmt::join(examples, ", ")),
                              skipped.first.line,
                              skipped.first.file == source ? "" : " of " + skipped.first.file));
  }
  return all;
}

}  // namespace mase
