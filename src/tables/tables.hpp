#pragma once

#include <memory>
#include <optional>

#include "areas/bytes.hpp"
#include "tables/findings.hpp"
#include "tables/step.hpp"

namespace mase::tables {

/// Takes an estimate step by step, and keeps only running sums for each customer, element, channel and zone.
class Tables {
 public:
  /// It keeps its own copy of all. Without `has_flows` the state does not obey the network's equations, and
  /// the feeder only says where the customers are.
  Tables(std::vector<std::string> nodes, std::optional<MovingFeeder> feeder, bool has_flows,
         const Rules& rules);
  ~Tables();
  Tables(const Tables&) = delete;
  Tables& operator=(const Tables&) = delete;

  /// The excursions and days that have ended are added to `ended`; nothing else of it is touched.
  const StepFigures& add(const Step& step, Findings& ended);
  /// As if the run ended here: sets the customers, elements and meters, and adds the excursions and the day
  /// that go on.
  void conclude(Findings& findings) const;

  std::string load_of(int customer) const;
  const std::string& meter_of(int customer) const;

  /// For a checkpoint. `restore` is for tables that are new, and of the same nodes, feeder and rules.
  Bytes save() const;
  void restore(const Bytes& saved);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace mase::tables
