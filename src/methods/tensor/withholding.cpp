#include "methods/tensor/withholding.hpp"

namespace mase::tensor {
namespace {

/// By sample, whether it is withheld when the gaps come `shift` steps earlier, round the window's ends.
std::vector<bool> under_shifted_gaps(std::span<const Sample> fiber, int steps, int shift) {
  // By step, the number of the gap that it lies in, counted from 1; 0 where it is read.
  std::vector<int> gap_at(steps);
  std::size_t next = 0;
  for (int step = 0; step < steps; ++step) {
    if (next < fiber.size() && fiber[next].step == step) {
      ++next;
    } else {
      gap_at[step] = static_cast<int>(next) + 1;
    }
  }
  std::vector<bool> withheld(fiber.size());
  std::size_t count = 0;
  int previous_gap = 0;
  for (std::size_t s = 0; s < fiber.size() && count < fiber.size() / 3; ++s) {
    const int gap = gap_at[(fiber[s].step + shift) % steps];
    withheld[s] = gap != 0 && (previous_gap == 0 || previous_gap == gap);
    previous_gap = withheld[s] ? gap : 0;
    count += withheld[s] ? 1 : 0;
  }
  return withheld;
}

}  // namespace

Withholding withhold_like_the_gaps(const Samples& samples) {
  const int steps = samples.steps();
  const int shift = static_cast<int>(0.382 * steps);  // the golden section is far from any simple period
  const Samples empty(samples.nodes(), samples.quantities(), steps);
  Withholding parts{empty, empty};
  for (int row = 0; row < samples.rows(); ++row) {
    std::vector<Sample> kept, withheld;
    for (int j = 0; j < samples.quantities(); ++j) {
      const std::span<const Sample> fiber = samples.fiber(row, j);
      std::vector<bool> hidden = under_shifted_gaps(fiber, steps, shift);
      // Periodic gaps may fall on each other.
      if (hidden == std::vector<bool>(fiber.size())) hidden = under_shifted_gaps(fiber, steps, shift + 1);
      for (std::size_t s = 0; s < fiber.size(); ++s) (hidden[s] ? withheld : kept).push_back(fiber[s]);
    }
    parts.kept.add_row(samples.node(row), kept);
    parts.withheld.add_row(samples.node(row), withheld);
  }
  return parts;
}

}  // namespace mase::tensor
