#pragma once

#include <exception>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "areas/area_graph.hpp"
#include "areas/exchange.hpp"
#include "runtime/transport.hpp"

namespace mase {

/// One area's end of scattering and gathering. It lives from one `Coordinator::start_areas` to the next.
class Controller {
 public:
  virtual ~Controller() = default;
  /// Answers an order with a report. All areas get their orders together, so it may use the exchange.
  virtual Bytes obey(Bytes order) = 0;
};

/// Runs once for each area, on the rank that hosts it. The exchange outlives the controller.
using ControllerFactory = std::function<std::unique_ptr<Controller>(Exchange&)>;

/// Rank 0's link to the areas, for scattering and gathering.
class Coordinator {
 public:
  virtual ~Coordinator() = default;

  virtual int ranks() const = 0;

  /// Starts a controller for each area of `graph`, and returns the rank that hosts each.
  /// It may be called again, for another partition, once all reports have been received.
  virtual std::vector<int> start_areas(const AreaGraph& graph, std::span<const double> work) = 0;

  virtual void send_order(int area, Bytes order) = 0;
  virtual Bytes receive_report(int area) = 0;

  /// Between orders: learns of a stop signal that another rank has had.
  virtual void listen() {}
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
  /// Without a transport it is this process alone, and needs no MPI.
  explicit World(std::unique_ptr<Transport> transport = nullptr);
  ~World();

  /// Runs on rank 0. What it returns, every rank returns.
  using Lead = std::function<int(Coordinator&)>;

  int rank() const;
  int ranks() const;

  /// Collective. Runs one job: rank 0 runs `lead` on the caller's stack, and the other ranks serve their
  /// areas until it has returned. The areas stay for the next job, which gets the same coordinator.
  ///
  /// If the lead or any controller throws, rank 0 throws that error and the other ranks throw
  /// `FailedElsewhere`. Areas that were at work then are unwound where they wait, and have to be started
  /// anew.
  int run(const Lead& lead, const ControllerFactory& make_controller = {});

  class Rank;

 private:
  std::unique_ptr<Rank> rank_;
};

}  // namespace mase
