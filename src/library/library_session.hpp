#pragma once

#include <memory>

#include "engine/session.hpp"
#include "mase/session.hpp"
#include "readings/growing_series.hpp"

namespace mase {

/// What stands behind the public `Session`.
class Session::Implementation {
 public:
  /// Collective. Without a transport it is this process alone.
  Implementation(const Options& options, std::unique_ptr<Transport> transport);

  /// Collective.
  Result estimate(std::span<const Measurement> readings);

 private:
  /// Collective. Runs `lead` on rank 0, and throws its error on every rank.
  int on_ranks(const World::Lead& lead);
  void take_readings_in(std::span<const Measurement> readings);

  World world_;
  // On rank 0.
  Observer silent_;
  std::unique_ptr<Context> context_;
  std::unique_ptr<Scenario> scenario_;
  std::unique_ptr<Network> network_;
  std::vector<std::string> warnings_;  ///< Those that no result has had yet.
  std::unique_ptr<GrowingSeries> readings_;
  std::unique_ptr<engine::Session> session_;  ///< From the first readings on.
};

}  // namespace mase
