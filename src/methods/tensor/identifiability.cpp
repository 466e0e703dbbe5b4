#include "methods/tensor/identifiability.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <map>
#include <numeric>
#include <set>

namespace mase::tensor {
namespace {

constexpr unsigned real_bit = 1, imaginary_bit = 2, size_bit = 4, phasor_bits = 7, power_bits = 24;
constexpr int quantity_count = 5;

/// Some nodes, quantities and steps.
struct Block {
  Extent extent() const {
    const auto count = [](const std::vector<bool>& set) {
      return static_cast<int>(std::count(set.begin(), set.end(), true));
    };
    return {count(nodes), std::popcount(quantities), count(steps)};
  }

  std::vector<bool> nodes;  ///< By position in the part.
  unsigned quantities = 0;
  std::vector<bool> steps;
};

/// The samples of some nodes: an area's, or all.
class Part {
 public:
  Part(const Pattern& pattern, std::vector<int> members) : pattern_(pattern), members_(std::move(members)) {
    read_ = {std::vector<bool>(members_.size()), 0, std::vector<bool>(pattern[0].size())};
    for_each_sample([&](int i, int k, unsigned bits) {
      read_.nodes[i] = true;
      read_.steps[k] = true;
      read_.quantities |= bits;
    });
    find_seed();
  }

  /// All that has a sample.
  const Block& read() const { return read_; }
  const Block& seed() const { return seed_; }

  /// All that the samples fix at that rank.
  Block determined(int rank) const {
    Block known = seed_;
    if (rank > uniqueness_bound(seed_.extent()))
      return {std::vector<bool>(members_.size()), 0, std::vector<bool>(read_.steps.size())};
    for (bool grew = true; grew;) {
      std::vector<int> at_node(members_.size()), at_step(known.steps.size());
      std::array<int, quantity_count> at_quantity{};
      for_each_sample([&](int i, int k, unsigned bits) {
        if (known.steps[k]) at_node[i] += std::popcount(bits & known.quantities);
        if (known.nodes[i]) at_step[k] += std::popcount(bits & known.quantities);
        for (int j = 0; j < quantity_count && known.nodes[i] && known.steps[k]; ++j)
          at_quantity[j] += static_cast<int>(bits >> j & 1);
      });
      const Block before = known;
      for (std::size_t i = 0; i < at_node.size(); ++i) known.nodes[i] = known.nodes[i] || at_node[i] >= rank;
      for (std::size_t k = 0; k < at_step.size(); ++k) known.steps[k] = known.steps[k] || at_step[k] >= rank;
      for (int j = 0; j < quantity_count; ++j) known.quantities |= at_quantity[j] >= rank ? 1U << j : 0;
      grew =
          known.nodes != before.nodes || known.steps != before.steps || known.quantities != before.quantities;
    }
    return known;
  }

 private:
  template <class Visit>
  void for_each_sample(Visit visit) const {
    for (int i = 0; i < std::ssize(members_); ++i) {
      const std::vector<std::uint8_t>& row = pattern_[members_[i]];
      for (int k = 0; k < std::ssize(row); ++k) {
        if (row[k] != 0) visit(i, k, row[k]);
      }
    }
  }

  /// The full block of `quantities` at the steps where `example` has them.
  Block block_like(const std::vector<std::uint8_t>& example, unsigned quantities) const {
    Block block{{}, quantities, {}};
    std::vector<int> steps;
    for (int k = 0; k < std::ssize(example); ++k) {
      block.steps.push_back((example[k] & quantities) == quantities);
      if (block.steps.back()) steps.push_back(k);
    }
    for (const int node : members_) {
      block.nodes.push_back(std::all_of(
          steps.begin(), steps.end(), [&](int k) { return (pattern_[node][k] & quantities) == quantities; }));
    }
    return block;
  }

  /// The largest full block is hard to find in general. Slabs and fibers show as rows that many nodes share,
  /// so this tries the rows that hold the most samples.
  void find_seed() {
    constexpr std::size_t most_tried = 24;
    std::map<std::string_view, std::pair<long, int>> alike;  // their samples, and one of the nodes
    for (const int node : members_) {
      const std::vector<std::uint8_t>& row = pattern_[node];
      auto& [samples, example] = alike[{reinterpret_cast<const char*>(row.data()), row.size()}];
      samples += std::ssize(row) - std::count(row.begin(), row.end(), 0);
      example = node;
    }
    std::vector<std::pair<long, int>> rows;
    rows.reserve(alike.size());
    for (const auto& kind : alike) rows.push_back(kind.second);
    std::stable_sort(rows.begin(), rows.end(),
                     [](const auto& a, const auto& b) { return a.first > b.first; });
    rows.resize(std::min(rows.size(), most_tried));
    seed_ = {std::vector<bool>(members_.size()), 0, std::vector<bool>(read_.steps.size())};
    const auto merit = [](Extent e) {
      return std::pair(uniqueness_bound(e), 1L * e.nodes * e.quantities * e.steps);
    };
    for (const auto& [samples, node] : rows) {
      const std::vector<std::uint8_t>& example = pattern_[node];
      for (const unsigned quantities : std::set<unsigned>(example.begin(), example.end())) {
        Block block = block_like(example, quantities);
        if (quantities != 0 && merit(block.extent()) > merit(seed_.extent())) seed_ = std::move(block);
      }
    }
  }

  const Pattern& pattern_;
  std::vector<int> members_;
  Block read_, seed_;
};

/// The multi-area paper's Definition 1.
bool mutually_identifiable(const Block& a, const Block& b) {
  const int quantities = std::popcount(a.quantities & b.quantities);
  int steps = 0;
  for (std::size_t k = 0; k < a.steps.size() && steps < 2; ++k) steps += a.steps[k] && b.steps[k] ? 1 : 0;
  return quantities >= 1 && steps >= 1 && quantities + steps >= 3;
}

/// Whether its Proposition 1 holds at that rank. Fills in the pairs and the detached areas.
bool areas_determine(const std::vector<Part>& areas, const Block& all, int rank, Identifiability& result) {
  std::vector<Block> known;
  Block together{{}, 0, std::vector<bool>(all.steps.size())};
  bool every_node = true;
  for (const Part& area : areas) {
    const Block& own = known.emplace_back(area.determined(rank));
    every_node = every_node && own.nodes == area.read().nodes;
    together.quantities |= own.quantities;
    for (std::size_t k = 0; k < own.steps.size(); ++k) together.steps[k] = together.steps[k] || own.steps[k];
  }
  std::vector<int> group(areas.size()), members(areas.size());
  std::iota(group.begin(), group.end(), 0);
  result.mutual.clear();
  for (int a = 0; a < std::ssize(areas); ++a) {
    for (int b = a + 1; b < std::ssize(areas); ++b) {
      if (!mutually_identifiable(known[a], known[b])) continue;
      result.mutual.emplace_back(a, b);
      if (group[a] != group[b]) std::replace(group.begin(), group.end(), int{group[b]}, int{group[a]});
    }
  }
  for (const int own : group) ++members[own];
  const auto largest = std::max_element(members.begin(), members.end()) - members.begin();
  result.detached.clear();
  for (int a = 0; a < std::ssize(areas); ++a) {
    if (group[a] != largest) result.detached.push_back(a);
  }
  return every_node && together.quantities == all.quantities && together.steps == all.steps &&
         result.detached.empty();
}

/// The largest rank from 0 to `most` at which `holds`, which if true at one rank is true below it.
template <class Test>
int largest_rank(int most, Test holds) {
  int least = 0;
  while (least < most) {
    const int middle = (least + most + 1) / 2;
    if (holds(middle)) {
      least = middle;
    } else {
      most = middle - 1;
    }
  }
  return least;
}

void add_known_zeros(Pattern& pattern, const std::vector<int>& members,
                     const std::vector<bool>& zero_injection) {
  std::vector<unsigned> power_read(pattern[0].size());
  for (const int node : members) {
    for (std::size_t k = 0; k < power_read.size(); ++k) power_read[k] |= pattern[node][k] & power_bits;
  }
  for (const int node : members) {
    for (std::size_t k = 0; k < power_read.size() && zero_injection[node]; ++k) {
      if (pattern[node][k] != 0) pattern[node][k] |= power_read[k];
    }
  }
}

}  // namespace

Pattern sampling_pattern(std::span<const Reading> readings, int nodes, int steps) {
  constexpr unsigned angle_bit = 32, pair_bits = real_bit | imaginary_bit;
  constexpr std::array<unsigned, 6> bit_of = {size_bit, angle_bit, real_bit, imaginary_bit, 8, 16};
  Pattern pattern(nodes, std::vector<std::uint8_t>(steps));
  for (const Reading& reading : readings)
    pattern[reading.location][reading.step] |= bit_of.at(static_cast<int>(reading.quantity));
  for (auto& row : pattern) {
    for (std::uint8_t& bits : row) {
      // Any form of the phasor gives all three; an angle alone counts as Im V.
      if ((bits & pair_bits) == pair_bits || ((bits & size_bit) != 0 && (bits & angle_bit) != 0))
        bits |= phasor_bits;
      if ((bits & angle_bit) != 0) bits = (bits | imaginary_bit) & ~angle_bit;
    }
  }
  return pattern;
}

int uniqueness_bound(Extent extent) {
  std::array sizes = {extent.nodes, extent.quantities, extent.steps};
  std::sort(sizes.begin(), sizes.end());
  if (sizes[0] < 2) return 1;
  return static_cast<int>(std::bit_floor<unsigned>(sizes[0]) * std::bit_floor<unsigned>(sizes[1]) / 4);
}

Identifiability assess(Pattern pattern, std::span<const int> area, const std::vector<bool>& zero_injection) {
  std::vector<std::vector<int>> members(*std::max_element(area.begin(), area.end()) + 1);
  std::vector<int> everyone(area.size());
  std::iota(everyone.begin(), everyone.end(), 0);
  for (const int node : everyone) members[area[node]].push_back(node);
  for (const std::vector<int>& own : members) add_known_zeros(pattern, own, zero_injection);
  const Part whole(pattern, everyone);
  const Block& all = whole.read();
  std::vector<Part> areas;
  areas.reserve(members.size());
  for (std::vector<int>& own : members) areas.emplace_back(pattern, std::move(own));

  Identifiability result;
  const int most = uniqueness_bound(all.extent());
  result.multi_area_rank =
      largest_rank(most, [&](int rank) { return areas_determine(areas, all, rank, result); });
  areas_determine(areas, all, std::max(1, result.multi_area_rank), result);
  for (const Part& own : areas) result.blocks.push_back(own.seed().extent());

  const auto covers_shared = [&](const Block& known) {
    return known.quantities == all.quantities && known.steps == all.steps;
  };
  result.central_rank = std::max(result.multi_area_rank, largest_rank(most, [&](int rank) {
                                   const Block known = whole.determined(rank);
                                   return known.nodes == all.nodes && covers_shared(known);
                                 }));
  if (const Block beyond = whole.determined(result.central_rank + 1); covers_shared(beyond)) {
    std::copy_if(everyone.begin(), everyone.end(), std::back_inserter(result.limiting_nodes),
                 [&](int node) { return all.nodes[node] && !beyond.nodes[node]; });
  }
  return result;
}

}  // namespace mase::tensor
