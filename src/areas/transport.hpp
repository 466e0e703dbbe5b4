#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "areas/bytes.hpp"

namespace mase {

/// A message with its addresses.
struct Letter {
  int from = 0;
  int to = 0;
  Bytes body;
};

/// Carries letters between ranks, point to point.
class Transport {
 public:
  /// Room to reserve behind a body, so that the addresses can join it without a copy.
  static constexpr std::size_t address_size = 2 * sizeof(int);

  /// Between all ranks. Keeps MPI running while it lives.
  Transport();
  /// Collective. On a copy of that communicator, as `MPI_Comm_c2f` numbers it.
  explicit Transport(int communicator);
  /// Collective.
  ~Transport();
  Transport(const Transport&) = delete;
  Transport& operator=(const Transport&) = delete;

  int rank() const { return rank_; }
  int ranks() const { return ranks_; }

  /// Collective. Letters of an earlier job that are still under way will never be delivered.
  void begin_job();

  /// Returns when the letter is out of this rank's hands. Meanwhile it takes letters in,
  /// so two ranks may send to each other at once.
  void send(int rank, Letter letter);

  /// The next letter that has arrived, if any. Those of one rank keep their order.
  std::optional<Letter> poll();

 private:
  void join(int communicator);
  void take_in();

  int communicator_ = 0;
  bool owns_mpi_ = false;
  std::vector<std::uint64_t> sent_;  ///< Letters, by rank.
  std::uint64_t received_ = 0;
  int rank_ = 0;
  int ranks_ = 1;
  int tag_ = 0;
  std::deque<Letter> arrived_;
};

}  // namespace mase
