#pragma once

#include <map>

#include "readings/zone.hpp"
#include "tables/loading.hpp"

namespace mase::tables {

/// Where each day's energy goes, in the zones between the flow meters.
class EnergyLedger {
 public:
  /// `network` must outlive this.
  EnergyLedger(const Network& network, const std::string& zone_name);

  /// The zones follow the switches.
  void forget_zones() { zones_.clear(); }
  /// Sets the feeder's figures, and takes them up if the step is trusted. A day that has ended goes to
  /// `ended`.
  void add(const Flows& flows, const Channels& channels, const Clock& clock, bool is_trusted,
           StepFigures& figures, std::vector<Energy>& ended);
  /// Adds the rows of the present day.
  void add_rows(const Clock& clock, std::vector<Energy>& rows) const;

  void serialize(auto& archive) { archive(day_, end_of_day_, accounts_); }

 private:
  /// In kW times the clock's lengths. Sigmas add up over the day, since a load's error lasts for hours.
  struct Account {
    double supplied = 0, metered = 0, lost = 0;
    double supplied_sigma = 0, metered_variance = 0, lost_sigma = 0;
    double length = 0;

    void serialize(auto& archive) {
      archive(supplied, metered, lost, supplied_sigma, metered_variance, lost_sigma, length);
    }
  };
  struct MeterZone {
    std::string name;
    int head = 0;       ///< Its first bus.
    int parent = none;  ///< The zone that supplies it.
  };

  void turn_day(const Clock& clock);
  void follow_channels(const Channels& channels);
  void divide(const SupplyTree& tree);

  const Network& network_;
  Zone timezone_;
  std::string day_;
  double end_of_day_ = 0;  ///< As `Clock::seconds`.
  std::map<std::string, Account> accounts_;

  std::map<int, int> metered_at_;  ///< By branch with a flow meter: the bus at which that is.
  std::size_t channels_followed_ = 0;
  std::vector<MeterZone> zones_;
  std::vector<int> zone_of_bus_, zone_of_branch_;
};

}  // namespace mase::tables
