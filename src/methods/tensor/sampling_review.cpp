#include "methods/tensor/sampling_review.hpp"

#include <algorithm>
#include <numeric>

#include <fmt/format.h>

#include "core/text.hpp"
#include "methods/tensor/column_set.hpp"

namespace mase::tensor {
namespace {

using enum ColumnSet;

/// The indices that have none of `wanted`.
std::vector<int> lacking(const std::vector<unsigned>& columns, unsigned wanted) {
  std::vector<int> indices;
  for (int i = 0; i < std::ssize(columns); ++i) {
    if ((columns[i] & wanted) == 0) indices.push_back(i);
  }
  return indices;
}

/// "3 nodes (a.1, a.2, b.1)".
template <class Name>
std::string enumerate(const std::vector<int>& indices, std::string_view noun, Name name_of_index) {
  std::vector<std::string> names(indices.size());
  std::transform(indices.begin(), indices.end(), names.begin(), name_of_index);
  return fmt::format("{} ({})", counted(names.size(), noun), list_some(names, 4));
}

class Reviewer {
 public:
  Reviewer(const SetupInput& input, const NodePartition& partition) : input_(input), partition_(partition) {}

  void find_gaps(std::span<const int> node_of_location) {
    std::vector<unsigned> at_node(partition_.nodes.size()), at_step(input_.series.quantities_at.size());
    for (const Series::Channel& channel : input_.series.channels) {
      if (channel.quantity <= Quantity::q)
        at_node[node_of_location[channel.location]] |= columns_read_by(channel.quantity);
    }
    for (std::size_t step = 0; step < at_step.size(); ++step) {
      for (int j = 0; j <= static_cast<int>(Quantity::q); ++j)
        at_step[step] |=
            (input_.series.quantities_at[step] >> j & 1) * columns_read_by(static_cast<Quantity>(j));
    }
    const unsigned anywhere = std::accumulate(at_node.begin(), at_node.end(), 0U, std::bit_or());
    review.nodes_without_voltage = lacking(at_node, of_voltage);
    review.nodes_without_power = lacking(at_node, of_power);
    std::erase_if(review.nodes_without_power, [&](int node) { return partition_.zero_injection[node]; });
    review.steps_without_voltage = lacking(at_step, of_voltage);

    if ((anywhere & of_magnitude) == 0)
      warn("no voltage magnitude is read, so vm is 1 p.u. throughout; add vm readings");
    if ((anywhere & of_angle) == 0)
      warn("no angle is read, so va is each phase's nominal; add va, or vre and vim, at some nodes");
    if ((anywhere & of_p) == 0) warn("no active power is read, so p is 0 throughout; add p readings");
    if ((anywhere & of_q) == 0) warn("no reactive power is read, so q is 0 throughout; add q readings");
    if ((anywhere & of_voltage) != 0) warn_of_voltage_gaps();
    if ((anywhere & of_power) != 0) warn_of_power_gaps(at_node, at_step);
  }

  void assess_conditions(std::span<const int> node_of_location, int window) {
    std::vector<Reading> readings = input_.series.between(0, window);
    std::erase_if(readings, [](const Reading& reading) { return reading.quantity > Quantity::q; });
    for (Reading& reading : readings) reading.location = node_of_location[reading.location];
    const int steps = std::min(window, input_.series.steps());
    const Identifiability& found = review.identifiability =
        assess(sampling_pattern(readings, partition_.nodes.size(), steps), partition_.area,
               partition_.zero_injection);

    if (!found.detached.empty()) {
      warn(
          fmt::format("not mutually identifiable with the rest: {}; read two quantities there at one step, "
                      "or one at two steps, that another area reads too",
                      enumerate(found.detached, "area", [&](int area) { return partition_.labels[area]; })));
    }
    const std::optional<int> rank = read_rank(input_.keys);
    if (rank && *rank > found.central_rank) {
      const std::string where = found.limiting_nodes.empty() ? "more nodes at every step"
                                                             : "more often at " + nodes(found.limiting_nodes);
      warn(
          fmt::format("rank is {}, but the samples are only known to determine rank {}; lower it, or read {}",
                      *rank, found.central_rank, where));
    }
  }

  SamplingReview review;

 private:
  void warn(std::string text) { review.warnings.push_back(std::move(text)); }
  std::string nodes(const std::vector<int>& indices) const {
    return enumerate(indices, "node", [&](int node) { return partition_.nodes[node]; });
  }
  std::string steps(const std::vector<int>& indices) const {
    return enumerate(indices, "step", [&](int step) { return to_string(input_.series.times[step]); });
  }

  void warn_of_voltage_gaps() {
    if (!review.nodes_without_voltage.empty()) {
      warn(fmt::format(
          "no voltage is read at {}, so it is that of similar nodes; read it there at a few steps",
          nodes(review.nodes_without_voltage)));
    }
    if (!review.steps_without_voltage.empty()) {
      warn(fmt::format("no voltage is read at {}, so it follows the steps around; read a few nodes then",
                       steps(review.steps_without_voltage)));
    }
  }

  void warn_of_power_gaps(const std::vector<unsigned>& at_node, const std::vector<unsigned>& at_step) {
    if (!review.nodes_without_power.empty()) {
      warn(
          fmt::format("no power is read at {}, so it is that of a typical load; read it there at a few "
                      "steps, or mark zero_injection in the areas file",
                      nodes(review.nodes_without_power)));
    }
    if (const std::vector<int> unread = lacking(at_step, of_power); !unread.empty()) {
      warn(fmt::format("no power is read at {}, so it follows the steps around; read a few nodes then",
                       steps(unread)));
    }
    std::vector<int> overruled;
    for (int node = 0; node < partition_.nodes.size(); ++node) {
      if (partition_.zero_injection[node] && (at_node[node] & of_power) != 0) overruled.push_back(node);
    }
    if (!overruled.empty())
      warn(fmt::format(
          "power is read at {} marked zero_injection, and is given as 0; remove the mark if there is a load",
          nodes(overruled)));
  }

  const SetupInput& input_;
  const NodePartition& partition_;
};

}  // namespace

SamplingReview review_sampling(const SetupInput& input, const NodePartition& partition,
                               std::span<const int> node_of_location, int window) {
  Reviewer reviewer(input, partition);
  reviewer.find_gaps(node_of_location);
  reviewer.assess_conditions(node_of_location, window);
  return std::move(reviewer.review);
}

}  // namespace mase::tensor
