#include "engine/channel_vetting.hpp"

namespace mase {
namespace {

/// A set-up of one area that will never estimate, with all that it refers to.
struct TrialSetup {
  void set_up(const Scenario& scenario) {
    series.between = [](int, int) { return std::vector<Reading>(); };
    areas.file = scenario.areas.file;
    areas.neighbours = areas.file ? scenario.areas.neighbours : std::nullopt;
    setup = scenario.method->set_up({scenario.keys, scenario.settings, scenario.solver, areas, 1,
                                     network ? &*network : nullptr, scenario.feeder_name(), series, true,
                                     warnings});
  }

  std::optional<Network> network;  ///< A copy, since a set-up moves the taps.
  AreaChoice areas;
  Series series;
  std::vector<std::string> warnings;
  std::unique_ptr<MethodSetup> setup;
};

}  // namespace

LiveFeed::Vet vet_before_first_step(const Scenario& scenario, const Network* network) {
  if (network == nullptr && !scenario.areas.file) {
    // The readings name the nodes, so each has to stand alone.
    return [&scenario](const Series& row) {
      TrialSetup alone;
      alone.series = row;
      alone.set_up(scenario);
    };
  }
  const auto make = [&](const Time& time) {
    auto trial = std::make_shared<TrialSetup>();
    if (network != nullptr) trial->network = *network;
    trial->series.times.push_back(time);
    trial->set_up(scenario);
    return [trial](const Series& row) { trial->setup->vet_channels(row); };
  };
  try {
    return make(0.0);
  } catch (const InputError&) {
    return make(Instant());  // a file of the scenario may have dates
  }
}

}  // namespace mase
