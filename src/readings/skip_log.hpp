#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "mase/error.hpp"

namespace mase {

/// Counts what a source's reader passes over, by reason.
class SkipLog {
 public:
  /// As in "skipped 3 `noun`s `reason`". Both are literals. The first few distinct examples are listed.
  void add(std::string_view noun, std::string_view reason, const Place& place, std::string_view example = {});

  /// A sentence for each reason. It names the file of the first case, unless that is `source` itself.
  std::vector<std::string> sentences(const std::string& source) const;

 private:
  struct Skipped {
    std::size_t count = 0;
    Place first;
    std::set<std::string, std::less<>> examples;
  };

  std::map<std::pair<std::string_view, std::string_view>, Skipped> skipped_;  ///< By reason and noun.
};

}  // namespace mase
