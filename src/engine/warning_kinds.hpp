// A flood of one kind of warning must not crowd out the others.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace mase {

/// What warnings have in common that differ only in times, places, names and counts: their first plain words.
std::string kind_of_warning(std::string_view warning);

/// Adds those of `more` that are new, up to a limit for each kind and one for all.
void add_new_warnings(const std::vector<std::string>& more, std::vector<std::string>& warnings);

/// At most `most`, in their order: the first of each kind, then the second of each, and so on.
std::vector<std::string> sample_of_warnings(const std::vector<std::string>& warnings, std::size_t most);

/// Keeps the warnings of a run without an end to a rate that a person can follow: of each kind the first few,
/// and then one a minute. The very same one comes again only after an hour.
class WarningThrottle {
 public:
  /// What to say at `now`, in seconds, if anything.
  std::optional<std::string> pass(const std::string& warning, double now);

 private:
  struct Kind {
    int said = 0;
    std::size_t held_back = 0;
    double said_at = 0;
    std::string last;
  };

  std::map<std::string, Kind> kinds_;
};

}  // namespace mase
