#pragma once

#include <string>
#include <vector>

#include "calibration/node_tree.hpp"
#include "estimation/measurement_point.hpp"
#include "readings/series.hpp"

namespace mase::calibration {

/// The meters of a feeder, and the places at which they could show a fault.
struct Survey {
  struct VoltageMeter {
    int location = 0;
    NodeId node = ground;
    int device = none;
    std::vector<Leg> spans;  ///< It reads the mean over these, in p.u. of `base` times its bus's base.
    double base = 1;
    /// The estimate would bend to a customer's voltage and so hide the fault. It gets the utility's own
    /// alone.
    bool is_withheld = true;
    bool spans_phases = false;  ///< It sees more than the phase of `node`.
  };
  /// Where a one-phase line, transformer or load hangs on a bus of several phases.
  struct Connection {
    std::string element;
    std::vector<NodeId> phases;  ///< Of that bus; the first is the one that the model has.
    NodeId child = ground;       ///< A branch's first node below.
    int meter = none;            ///< A load's own.
    int meters = 0;              ///< The voltage meters behind it.
  };
  /// Of links in series that have the same meters below, the line with the largest drop.
  struct Span {
    NodeId node = ground;  ///< At its lower end.
    int others = 0;        ///< The other branches in that series.
  };

  /// Throws `InputError` for a reading at no place of the feeder, which is `feeder` in messages.
  Survey(const Network& model, const Series& readings, const std::string& feeder);

  const Network& network;
  const Series& series;
  std::vector<MeasurementPoint> points;  ///< By channel.
  /// By location: the load that its `p` is of, if no listed generator shares its bus; else `none`.
  std::vector<int> load_at;
  NodeTree tree;
  std::vector<VoltageMeter> meters;
  std::vector<int> meter_at;      ///< By location, or `none`.
  std::vector<int> meters_below;  ///< By node, with its own.
  std::vector<Connection> connections;
  std::vector<Span> spans;
};

}  // namespace mase::calibration
