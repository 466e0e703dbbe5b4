#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/time.hpp"

namespace mase {

/// Sorts the rows of an hour that the clocks repeat into its two passes, by their order in the file.
///
/// A meter's second pass begins where its clock stops advancing. A meter that shows no such turn
/// goes by the others, if their rows are mixed with its own, or by whether it has rows before or after the
/// hour.
class RepeatedHour {
 public:
  /// Takes every row of the file, in order. `repeats` tells whether `clock` lies in such an hour.
  /// `content` is a hash of such a row's cells.
  void add(const std::string& meter, long line, Instant clock, bool repeats, std::size_t content);

  struct Verdict {
    std::map<long, bool> in_second_pass;  ///< By line.
    std::optional<long> disordered;       ///< A line at which a clock turns more than once.
    std::optional<long> assumed;          ///< A line that nothing decides, and is taken as the first pass.
  };
  Verdict settle() const;

 private:
  struct Row {
    long line = 0;
    Instant clock;
    std::size_t content = 0;
  };
  struct Meter {
    std::optional<Instant> last;
    Instant earliest = Instant::max(), latest = Instant::min();  ///< Of its rows outside such hours.
    std::map<long, std::vector<Row>> nights;  ///< By the week, which tells the years apart.
  };

  std::map<std::string, Meter> meters_;
  long ascent_ = 0;  ///< How many more rows follow an earlier time than a later one.
};

}  // namespace mase
