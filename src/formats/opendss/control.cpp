#include "formats/opendss/control.hpp"

#include <algorithm>
#include <numeric>

#include "network/network.hpp"

namespace mase::opendss {

int phase_choice(const Value& value) {
  constexpr int choices[] = {highest_phase, lowest_phase, mean_of_phases};
  if (value.text.starts_with('m') || value.text.starts_with('a'))
    return choices[value.choice({"max", "min", "avg"})];
  return value.count() - 1;
}

double chosen_value(int choice, const std::vector<double>& values) {
  if (choice == highest_phase) return std::ranges::max(values);
  if (choice == lowest_phase) return std::ranges::min(values);
  if (choice == mean_of_phases)
    return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
  return values[choice < std::ssize(values) ? choice : 0];
}

}  // namespace mase::opendss
