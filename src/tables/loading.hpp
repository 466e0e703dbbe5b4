#pragma once

#include <map>

#include "network/branch_flows.hpp"
#include "tables/balance.hpp"

namespace mase::tables {

/// What a step's state makes of the whole network.
struct Flows {
  const SupplyTree& tree;
  std::span<const BranchFlow> branches;
  std::span<const BusBalance> buses;
};

/// The sigma of the apparent power into a branch, in kVA.
double sigma_of_flow(const BranchFlow& flow, const BusBalance& behind);

/// Each line's and transformer's flow against its rating.
class Loading {
 public:
  /// `feeder` must outlive this.
  explicit Loading(const MovingFeeder& feeder);

  /// Sets the elements' figures, and takes them up if the step is trusted.
  void add(const Flows& flows, const Channels& channels, const Clock& clock, bool is_trusted,
           StepFigures& figures);
  std::vector<Element> rows(const Clock& clock) const;

  void serialize(auto& archive) { archive(records_); }

 private:
  struct Record {
    Extreme peak;
    Hours over;  ///< In the clock's lengths.
    Certainty certainty = Certainty::no_finding;
    double size = 0, unread = 0;  ///< The sums of those of `BusBalance`.

    void serialize(auto& archive) { archive(peak, over, certainty, size, unread); }
  };
  struct Watched {
    int branch = 0;
    double rating = no_value;
    double amps_per_kva = 0;  ///< Of a line, were all its power on one phase. 0 for a transformer.
    double least_share = 1;   ///< That the phase with the most current can have.
  };

  /// By branch: the sigma of a current meter that was read at this step.
  static std::map<int, double> current_meters(const Channels& channels, const Clock& clock);

  const Network& network_;
  std::vector<Watched> watched_;
  std::vector<Record> records_;
};

}  // namespace mase::tables
