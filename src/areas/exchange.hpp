#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "areas/area_graph.hpp"
#include "areas/link.hpp"

namespace mase {

/// What an area has spent.
struct AreaStatistics {
  std::int64_t bytes_sent = 0;
  std::int64_t messages_sent = 0;
  double compute_seconds = 0;
  double wait_seconds = 0;             ///< Includes the turns of other areas on the same rank.
  std::int64_t peak_memory_bytes = 0;  ///< Of its rank.
  /// The longest chain of CPU time and messages that ends here. The root's is the time that the solve would
  /// take with a core for each area and messages that arrive at once.
  double path_seconds = 0;

  void serialize(auto& archive) {
    archive(bytes_sent, messages_sent, compute_seconds, wait_seconds, peak_memory_bytes, path_seconds);
  }
};

/// This process's, in bytes.
std::int64_t peak_memory_so_far();

/// One area's messages to and from its neighbours.
///
/// Messages between two areas keep their order. Sums run in the order of the tree, so they do not
/// depend on which rank hosts an area.
class Exchange {
 public:
  Exchange(Link& link, const AreaGraph& graph, int area);
  /// The only area there is. It needs no link.
  Exchange() = default;

  int area() const { return area_; }
  int area_count() const { return area_count_; }
  bool is_root() const { return parent_ == no_parent; }
  int parent() const { return parent_; }
  const std::vector<int>& children() const { return children_; }
  const std::vector<int>& neighbours() const { return neighbours_; }

  /// Never waits for the neighbour to call `receive`.
  void send(int neighbour, std::span<const double> values);
  std::vector<double> receive(int neighbour);
  /// For a message whose length is known.
  void receive(int neighbour, std::span<double> values);

  // Collective over the area tree.

  /// Leaves in `values` the sum over this area and those below it: at the root, over all.
  void sum_up(std::span<double> values);
  /// Gives every area the root's `values`.
  void pass_down(std::span<double> values);
  void sum(std::span<double> values);
  double sum(double value);
  double max(double value);
  /// Whether it holds in any area.
  bool any(bool holds);

  /// Lets the other areas on this rank run. Call it between passing an answer down and long work,
  /// so that the answer does not wait here on its way to other ranks.
  void yield();

  /// Collective. Starts counting, once every area is here.
  void begin_solve();
  /// Collective. Stops counting; at the root, returns the wall time until every area was here.
  double end_solve();
  /// Summed over all spans from `begin_solve` to `end_solve`.
  AreaStatistics statistics() const;

 private:
  /// Running totals since the area began.
  AreaStatistics totals() const;
  Bytes next_message(int neighbour);
  /// Adds the CPU time since `cpu_mark_` to the clock.
  void tick();
  Bytes receive_exactly(int neighbour, std::size_t count);
  template <class Combine>
  void fold_up(std::span<double> values, Combine combine);

  Link* link_ = nullptr;
  int area_ = 0;
  int area_count_ = 1;
  int parent_ = no_parent;
  std::vector<int> children_;
  std::vector<int> neighbours_;
  std::int64_t bytes_ = 0;
  std::int64_t messages_ = 0;
  double sending_seconds_ = 0;
  /// A logical clock of CPU time. Each message carries it, and puts the receiver's forward if that is behind.
  double clock_ = 0;
  double cpu_mark_ = 0;  ///< The thread's CPU time when this area last got the thread.
  AreaStatistics at_begin_;
  AreaStatistics statistics_;
};

}  // namespace mase
