#pragma once

// The messages that carry a network. They are packed in one source file, since that compiles slowly.

#include "areas/exchange.hpp"
#include "grid/control_loop.hpp"
#include "matrix/estimators.hpp"
#include "wls/estimators.hpp"

namespace mase::run {

/// What an area needs for `mase powerflow`.
struct FlowOrder {
  grid::Part part;
  grid::ControlWiring wiring;

  void serialize(auto& archive) { archive(part, wiring); }
};

struct FlowReport {
  grid::FlowResult flow;
  grid::Network panel;  ///< From the root area: where the controls settled.
  double seconds = 0;
  Effort effort;

  void serialize(auto& archive) { archive(flow, panel, seconds, effort); }
};

struct WlsBrief {
  grid::AreaBrief area;
  std::vector<wls::Bound> bounds;

  void serialize(auto& archive) { archive(area, bounds); }
};

/// One of the two, as the scenario has a feeder or not.
struct MatrixBrief {
  std::optional<matrix::FeederBrief> feeder;
  matrix::NodesBrief nodes;

  void serialize(auto& archive) { archive(feeder, nodes); }
};

Bytes pack_message(const WlsBrief& brief);
Bytes pack_message(const MatrixBrief& brief);
Bytes pack_message(const FlowOrder& order);
Bytes pack_message(const FlowReport& report);
WlsBrief unpack_wls_brief(const Bytes& bytes);
MatrixBrief unpack_matrix_brief(const Bytes& bytes);
FlowOrder unpack_flow_order(const Bytes& bytes);
FlowReport unpack_flow_report(const Bytes& bytes);

}  // namespace mase::run
