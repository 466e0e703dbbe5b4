#pragma once

// StorageController: discharges and charges a fleet of stores by the clock, by a shape, or so as to hold the
// power or the current at a terminal.

#include <optional>
#include <vector>

#include "formats/opendss/control.hpp"
#include "formats/opendss/storage.hpp"

namespace mase::opendss {

struct StorageController : PowerControl {
  enum class Discharge { peak_shave, follow, support, shape, time, schedule, current };
  enum class Charge { shape, time, valley_fill, current };

  /// A level to hold, in kW or kiloamperes, and the band around it.
  struct Target {
    double level;
    double percent_band = 2;
    double half_band = level / 100;
    bool band_given = false;
  };

  void start(Circuit& owner) override { circuit = &owner; }
  void finish() override;
  std::optional<double> sample(Solution& solution) override;
  void act(Solution& solution) override;
  void reset() override;

  Circuit* circuit = nullptr;
  const Element* watched = nullptr;
  int terminal = 0;
  int phase = highest_phase;
  std::vector<Storage*> fleet;
  bool listed = false;  ///< Else it takes all stores that no other has.
  std::vector<double> weights;
  double share = 1;  ///< Of what is needed, in one round.

  Discharge discharge = Discharge::peak_shave;
  Charge charge = Charge::time;
  Target high{8000};
  Target low{4000};
  double least_follow_kw = 6000;
  double discharge_hour = -1;
  double charge_hour = 2;
  double percent_discharge = 20;
  double percent_charge = 20;
  double percent_reserve = 25;
  double inhibit_hours = 5;
  double recharged_share = 0.8;  ///< At which an exhausted fleet may discharge again.
  double rise_hours = 0.25;
  double flat_hours = 2;
  double fall_hours = 0.25;
  Shapes shapes;

  Storage::State state = Storage::State::idling;
  bool changed = false;  ///< In the last sample.
  bool may_charge = false;
  bool exhausted = false;
  bool inhibited = false;
  std::optional<double> release_at;  ///< Of the inhibit, on the clock in seconds.
  double shape_level = 0;
  double scheduled_percent = 0;
};

}  // namespace mase::opendss
