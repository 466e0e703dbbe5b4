#include "areas/partition.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace mase {
namespace {

/// Each vertex's children, packed.
class Children {
 public:
  explicit Children(std::span<const int> parent) : start_(parent.size() + 2), items_(parent.size()) {
    for (const int up : parent) {
      if (up != no_parent) ++start_[up + 2];
    }
    std::partial_sum(start_.begin(), start_.end(), start_.begin());
    for (int v = 0; v < std::ssize(parent); ++v) {
      if (parent[v] != no_parent) items_[start_[parent[v] + 1]++] = v;
    }
  }
  std::span<const int> of(int v) const { return {items_.data() + start_[v], items_.data() + start_[v + 1]}; }

 private:
  std::vector<int> start_, items_;
};

/// A tree with some edges cut. A vertex whose edge to its parent is cut is the top of a piece.
class Cutting {
 public:
  Cutting(std::span<const int> parent, std::span<const double> weight)
      : parent_(parent),
        weight_(weight),
        children_(parent),
        order_(root_first_order(parent)),
        below_(parent.size()) {}

  /// Makes the fewest pieces that each weigh at most `limit` (Kundu and Misra), and counts them.
  int cut_to(double limit) {
    top_.assign(parent_.size(), false);
    top_[order_[0]] = true;
    int pieces = 1;
    std::vector<int> heaviest;
    for (std::size_t k = order_.size(); k-- > 0;) {
      const int v = order_[k];
      const auto children = children_.of(v);
      below_[v] = weight_[v];
      for (const int child : children) below_[v] += below_[child];
      if (below_[v] <= limit) continue;
      heaviest.assign(children.begin(), children.end());
      std::stable_sort(heaviest.begin(), heaviest.end(), [&](int a, int b) { return below_[a] > below_[b]; });
      for (auto child = heaviest.begin(); child != heaviest.end() && below_[v] > limit; ++child, ++pieces) {
        top_[*child] = true;
        below_[v] -= below_[*child];
      }
    }
    return pieces;
  }

  /// Makes the one further cut that evens the pieces most.
  void cut_once_more() {
    std::vector<double> whole(parent_.size());
    int best = no_parent;
    const auto gain = [&](int v) { return below_[v] * (whole[v] - below_[v]); };
    for (const int v : order_) {
      whole[v] = top_[v] ? below_[v] : whole[parent_[v]];
      if (!top_[v] && (best == no_parent || gain(v) > gain(best))) best = v;
    }
    for (int v = best; !top_[v]; v = parent_[v]) below_[parent_[v]] -= below_[best];
    top_[best] = true;
  }

  std::vector<int> pieces() const {
    std::vector<int> piece(parent_.size());
    int count = 0;
    for (const int v : order_) piece[v] = top_[v] ? count++ : piece[parent_[v]];
    return piece;
  }

 private:
  std::span<const int> parent_;
  std::span<const double> weight_;
  Children children_;
  std::vector<int> order_;
  std::vector<double> below_;  ///< The weight of a vertex and of what hangs from it in its own piece.
  std::vector<bool> top_;
};

}  // namespace

std::vector<int> root_first_order(std::span<const int> parent) {
  const Children children(parent);
  std::vector<int> order{
      static_cast<int>(std::find(parent.begin(), parent.end(), no_parent) - parent.begin())};
  order.reserve(parent.size());
  for (std::size_t next = 0; next < order.size(); ++next) {
    for (const int child : children.of(order[next])) order.push_back(child);
  }
  return order;
}

std::vector<int> partition_tree(std::span<const int> parent, std::span<const double> weight, int parts) {
  if (parts < 1 || parts > std::ssize(parent)) throw std::logic_error("a tree has fewer vertices than parts");
  if (parts == 1) return std::vector<int>(parent.size());
  Cutting cutting(parent, weight);
  double enough = 2 * std::accumulate(weight.begin(), weight.end(), 0.0);
  double too_little = *std::max_element(weight.begin(), weight.end());
  while (enough - too_little > 1e-4 * enough) {
    const double limit = (enough + too_little) / 2;
    (cutting.cut_to(limit) <= parts ? enough : too_little) = limit;
  }
  for (int pieces = cutting.cut_to(enough); pieces < parts; ++pieces) cutting.cut_once_more();
  return cutting.pieces();
}

}  // namespace mase
