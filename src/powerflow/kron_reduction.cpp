#include "powerflow/kron_reduction.hpp"

#include <algorithm>
#include <utility>

#include "linalg/block_kernels.hpp"

namespace mase {
namespace {

std::span<const int> own_nodes_of(const SparsityPattern& pattern, int block) {
  return {pattern.columns_of(pattern.blocks[block]), static_cast<std::size_t>(pattern.blocks[block].own)};
}

/// The one block that a radial block reaches.
int parent_of(const SparsityPattern& pattern, int block) {
  return pattern.block_of[pattern.columns_of(pattern.blocks[block])[pattern.blocks[block].own]];
}

/// Turns [D U; L C] into [· D⁻¹U; · C − L D⁻¹U], where D has `own` of the `size` rows.
void eliminate_leading(std::span<Complex> matrix, int size, int own) {
  const auto row = [&](int r) { return matrix.data() + r * size; };
  const auto subtract = [&](int r, int p) {
    const Complex factor = row(r)[p];
    for (int c = r < p ? own : p + 1; c < size; ++c) row(r)[c] -= times(factor, row(p)[c]);
  };
  for (int p = 0; p < own; ++p) {
    int best = p;
    for (int r = p + 1; r < own; ++r) best = std::norm(row(r)[p]) > std::norm(row(best)[p]) ? r : best;
    if (best != p) std::swap_ranges(row(p), row(p) + size, row(best));
    const Complex scale = reciprocal(row(p)[p]);
    for (int c = p + 1; c < size; ++c) row(p)[c] = times(scale, row(p)[c]);
    for (int r = p + 1; r < size; ++r) subtract(r, p);
  }
  for (int p = own - 1; p > 0; --p) {
    for (int r = 0; r < p; ++r) subtract(r, p);
  }
}

}  // namespace

/// Where admittances are added up. A bus that is to be eliminated has a dense front, over its own nodes and
/// its neighbours; the kept buses have the reduced network.
class KronReduction::Fronts {
 public:
  Fronts(const KronReduction& reduction, LaneVector<EntryPair>* entries)
      : reduction_(reduction),
        whole_(reduction.admittance_.pattern()),
        entries_(entries),
        fronts_(whole_.blocks.size()) {}

  int size(int block) const {
    const int below = reduction_.below_[block];
    return whole_.blocks[block].width() + (below == none ? 0 : whole_.blocks[below].own);
  }
  std::vector<Complex> take(int block) { return std::move(fronts_[block]); }

  /// Adds Y(row, column) where `block` has its admittances.
  void add(int block, NodeId row, NodeId column, Complex y) {
    if (reduction_.keeps_block(block)) return add_reduced(reduction_.slot(row), reduction_.slot(column), y);
    const auto place = [&](NodeId node) {
      return whole_.block_of[node] < block ? whole_.blocks[block].width() + whole_.place[node]
                                           : whole_.column(block, node);
    };
    const std::size_t count = size(block);
    if (fronts_[block].empty()) fronts_[block].resize(count * count);
    fronts_[block][place(row) * count + place(column)] += y;
  }

 private:
  void add_reduced(int row, int column, Complex y) {
    if (entries_ == nullptr) return;
    const SparsityPattern& pattern = reduction_.pattern_;
    const auto entry = [&](int first, int second) -> EntryPair& {
      const int owner = pattern.block_of[first];
      const SparsityPattern::Block& block = pattern.blocks[owner];
      return (*entries_)[block.first_entry + pattern.place[first] * block.width() +
                         pattern.column(owner, second)];
    };
    const int order = pattern.block_of[column] - pattern.block_of[row];
    if (order >= 0) entry(row, column) += EntryPair{y.real(), y.imag(), 0, 0};
    if (order <= 0) entry(column, row) += EntryPair{0, 0, y.real(), y.imag()};
  }

  const KronReduction& reduction_;
  const SparsityPattern& whole_;
  LaneVector<EntryPair>* entries_;
  std::vector<std::vector<Complex>> fronts_;
};

KronReduction::KronReduction(const Admittance& admittance, const std::vector<bool>& needed)
    : admittance_(admittance), pattern_(choose_buses(needed)) {
  find_sections();
  update();
}

SparsityPattern KronReduction::choose_buses(const std::vector<bool>& needed) {
  const SparsityPattern& whole = admittance_.pattern();
  const int blocks = static_cast<int>(whole.blocks.size());
  below_.assign(blocks, none);
  const auto keep_node = [&](NodeId node) { below_[whole.block_of[node]] = whole.block_of[node]; };
  for (NodeId node = 0; node < whole.slots(); ++node) {
    if (needed[node] || admittance_.plan().energisation[node] != Energisation::grounded) keep_node(node);
  }
  std::ranges::for_each(whole.border, keep_node);
  for (const SparsityPattern::Joint& joint : whole.joints) std::ranges::for_each(joint.slots, keep_node);

  slots_.assign(whole.slots(), none);
  std::vector<SparsityPattern::Slots> order;
  int spine = 0;
  for (int k = 0; k < blocks; ++k) {
    const SparsityPattern::Block& block = whole.blocks[k];
    if (block.reach == 0 || !whole.is_radial(block)) {
      below_[k] = k;
      std::for_each_n(whole.columns_of(block) + block.own, block.reach, keep_node);
    } else if (below_[k] != none) {
      const int parent = parent_of(whole, k);
      below_[parent] = below_[parent] == none ? below_[k] : parent;
    }
    if (!keeps_block(k)) continue;
    spine += k < whole.spine ? 1 : 0;
    order.push_back({static_cast<int>(kept_.size()), block.own});
    for (const NodeId node : own_nodes_of(whole, k)) {
      slots_[node] = static_cast<int>(kept_.size());
      kept_.push_back(node);
    }
  }

  // Each block whose reach is kept couples that with itself, or with the bus that its section leads down to.
  std::vector<int> cliques;
  for (int k = 0; k < blocks; ++k) {
    const SparsityPattern::Block& block = whole.blocks[k];
    if (block.reach == 0 || !keeps_block(parent_of(whole, k))) continue;
    for (const NodeId node : neighbours_of(k)) cliques.push_back(slots_[node]);
    cliques.push_back(none);
  }
  SparsityPattern pattern(order, cliques);
  pattern.spine = spine;
  pattern.own_blocks -= blocks - whole.own_blocks;
  pattern.border = whole.border;
  pattern.joints = whole.joints;
  const auto to_slot = [&](int& node) { node = slots_[node]; };
  std::ranges::for_each(pattern.border, to_slot);
  for (SparsityPattern::Joint& joint : pattern.joints) std::ranges::for_each(joint.slots, to_slot);
  return pattern;
}

std::vector<NodeId> KronReduction::neighbours_of(int block) const {
  const SparsityPattern& whole = admittance_.pattern();
  const SparsityPattern::Block& shape = whole.blocks[block];
  const std::span<const int> below =
      below_[block] == none ? std::span<const int>() : own_nodes_of(whole, below_[block]);
  std::vector<NodeId> nodes(shape.reach + below.size());
  std::ranges::copy(below, std::copy_n(whole.columns_of(shape) + shape.own, shape.reach, nodes.begin()));
  return nodes;
}

void KronReduction::find_sections() {
  const SparsityPattern& whole = admittance_.pattern();
  std::vector<int> first_end{0}, sizes;
  rows_.assign(whole.slots(), none);
  for (int k = whole.own_blocks - 1; k >= 0; --k) {
    if (keeps_block(k)) continue;
    int section = ~slots_[whole.columns_of(whole.blocks[k])[whole.blocks[k].own]];
    if (section < 0) {
      section = static_cast<int>(sizes.size());
      sizes.push_back(0);
      for (const NodeId node : neighbours_of(k)) ends_.push_back(slots_[node]);
      first_end.push_back(static_cast<int>(ends_.size()));
    }
    for (const NodeId node : own_nodes_of(whole, k)) {
      slots_[node] = ~section;
      rows_[node] = sizes[section]++;
    }
  }
  eliminated_.resize(whole.slots() - kept_.size());
  for (std::size_t section = 0, first = 0; section < sizes.size(); first += sizes[section++]) {
    const Section& added = sections_.emplace_back(
        Section{std::span(ends_).subspan(first_end[section], first_end[section + 1] - first_end[section]),
                std::span(eliminated_).subspan(first, sizes[section]), weight_count_});
    weight_count_ += added.ends.size() * added.nodes.size();
  }
  for (NodeId node = 0; node < whole.slots(); ++node) {
    if (!keeps(node))
      eliminated_[sections_[~slots_[node]].nodes.data() - eliminated_.data() + rows_[node]] = node;
  }
}

std::size_t KronReduction::first_weight(NodeId node) const {
  const Section& section = sections_[~slots_[node]];
  return section.first_weight + rows_[node] * section.ends.size();
}

std::vector<Complex> KronReduction::eliminate(bool transposed, LaneVector<EntryPair>* entries) const {
  const SparsityPattern& whole = admittance_.pattern();
  const std::span<const Complex> plain = transposed ? admittance_.mirrored() : admittance_.entries(),
                                 mirrored = transposed ? admittance_.entries() : admittance_.mirrored();
  Fronts fronts(*this, entries);
  std::vector<Complex> quotients;  // D⁻¹U of each bus that is eliminated
  for (int k = 0; k < std::ssize(whole.blocks); ++k) {
    const SparsityPattern::Block& block = whole.blocks[k];
    const int* columns = whole.columns_of(block);
    const int own = block.own, width = block.width();
    const int above = keeps_block(k) && block.reach > 0 ? parent_of(whole, k) : k;
    for (int r = 0; r < own; ++r) {
      for (int c = 0; c < width; ++c) {
        fronts.add(c < own ? k : above, columns[r], columns[c], plain[block.first_entry + r * width + c]);
        if (c >= own) fronts.add(above, columns[c], columns[r], mirrored[block.first_entry + r * width + c]);
      }
    }
    if (keeps_block(k)) continue;
    const int size = fronts.size(k), parent = parent_of(whole, k);
    std::vector<Complex> front = fronts.take(k);
    eliminate_leading(front, size, own);
    const std::vector<NodeId> neighbours = neighbours_of(k);
    for (int r = 0; r < size; ++r) {
      for (int c = own; c < size; ++c) {
        if (r < own) quotients.push_back(front[r * size + c]);
        if (r >= own) fronts.add(parent, neighbours[r - own], neighbours[c - own], front[r * size + c]);
      }
    }
  }

  std::vector<Complex> weights(weight_count_);
  for (int k = whole.own_blocks - 1; k >= 0; --k) {
    if (keeps_block(k)) continue;
    const std::vector<NodeId> neighbours = neighbours_of(k);
    const std::span<const int> nodes = own_nodes_of(whole, k), ends = sections_[~slots_[nodes[0]]].ends;
    const std::size_t first = quotients.size() - nodes.size() * neighbours.size();
    const Complex* quotient = &quotients[first];
    for (const NodeId node : nodes) {
      Complex* row = &weights[first_weight(node)];
      for (const NodeId neighbour : neighbours) {
        const Complex factor = *quotient++;
        if (keeps(neighbour)) row[std::ranges::find(ends, slot(neighbour)) - ends.begin()] -= factor;
        for (std::size_t end = 0; end < ends.size() && !keeps(neighbour); ++end)
          row[end] -= times(factor, weights[first_weight(neighbour) + end]);
      }
    }
    quotients.resize(first);
  }
  return weights;
}

void KronReduction::update() {
  entries_.assign(pattern_.entries, EntryPair{});
  weights_ = eliminate(false, &entries_);
  transposed_weights_.clear();
}

void KronReduction::interpolate(std::span<Complex> v) const {
  vectorised([&] {
    const Complex* weight = weights_.data();
    for (const Section& section : sections_) {
      for (const NodeId node : section.nodes) {
        kernels::ProductSum sum;
        for (const int end : section.ends) sum.add(*weight++, v[kept_[end]]);
        v[node] = sum.plain();
      }
    }
  });
}

KronReduction::Interpolation KronReduction::interpolation(NodeId node, bool transposed) const {
  static constexpr Complex whole = 1;
  if (keeps(node)) return {{&slots_[node], 1}, &whole};
  if (transposed && transposed_weights_.empty()) transposed_weights_ = eliminate(true, nullptr);
  return {sections_[~slots_[node]].ends, &(transposed ? transposed_weights_ : weights_)[first_weight(node)]};
}

}  // namespace mase
