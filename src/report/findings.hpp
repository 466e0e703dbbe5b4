#pragma once

// What a report takes from the tables of a result folder. They are read a row or a step at a time, so a long
// result need not fit in memory.

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "core/names.hpp"

namespace mase::report {

/// Something that was out of line at some steps.
struct Offender {
  std::string name;
  std::string detail;  ///< A meter's quantity; an element's second bus.
  std::string meter;   ///< A meter's own id, if it has one.
  std::string time;    ///< Of `worst`.
  double worst = 0;
  int steps = 0;
};

/// What was read at a node and step. The page knows these numbers.
enum class Mark : char { nothing, other_quantity, voltage, distrusted_voltage };

struct Findings {
  Names nodes;
  Names times;     ///< Of all steps.
  int stride = 1;  ///< The tables hold every step whose number is a multiple of this.

  // Step × node.
  std::vector<double> vm, sigma_vm, vm_read;
  std::vector<Mark> marks;

  // Over all steps, the worst first. Nothing where the folder lacks the file that would tell.
  std::vector<Offender> low, high, dead;
  std::optional<std::vector<Offender>> meters, overloads;

  /// The `change` of each iteration, for the first windows.
  std::vector<std::vector<double>> history;
};

/// `steps` and `nodes` are the size of the state, and `lowest` and `highest` the voltage limits.
Findings examine_result(const std::filesystem::path& folder, int steps, int nodes, double lowest,
                        double highest);

}  // namespace mase::report
