#pragma once

#include <exception>
#include <functional>
#include <span>
#include <vector>

#include "areas/area_graph.hpp"
#include "areas/exchange.hpp"
#include "areas/transport.hpp"

namespace mase {

/// Rank 0's link to the areas, for scattering and gathering.
class Coordinator {
 public:
  virtual ~Coordinator() = default;

  virtual int ranks() const = 0;

  /// Starts a controller for each area of `graph`, and returns the rank that hosts each.
  /// It may be called again, for another partition, once the earlier controllers have their last orders.
  virtual std::vector<int> start_areas(const AreaGraph& graph, std::span<const double> work) = 0;

  virtual void send_order(int area, Bytes order) = 0;
  virtual Bytes receive_report(int area) = 0;
};

/// Thrown on the other ranks when rank 0 throws the job's error.
class FailedElsewhere : public std::exception {
 public:
  explicit FailedElsewhere(bool input) : bad_input(input) {}
  const char* what() const noexcept override { return "rank 0 reports the error"; }

  bool bad_input;
};

/// The ranks that work together.
class World {
 public:
  /// All ranks of the program. It starts MPI and ends it, so there is only one such world.
  World() = default;
  /// Collective. The ranks of a caller's communicator, as `MPI_Comm_c2f` numbers it.
  explicit World(int communicator) : transport_(communicator) {}

  /// Runs on rank 0. What it returns, every rank returns.
  using Lead = std::function<int(Coordinator&)>;
  /// Runs once for each area, on the rank that hosts it.
  using Controller = std::function<void(Exchange&)>;

  int rank() const { return transport_.rank(); }
  int ranks() const { return transport_.ranks(); }

  /// Collective. Runs one job to its end.
  ///
  /// If the lead or any controller throws, all others are unwound where they wait. Rank 0 then throws
  /// that error, and the other ranks throw `FailedElsewhere`.
  int run(const Lead& lead, const Controller& controller);

 private:
  Transport transport_;
};

}  // namespace mase
