#include "estimation/settings.hpp"

#include <limits>

namespace mase {
namespace {

LinkFaults read_links(const Entry& entry) {
  entry.allow_keys({"drop", "delay"});
  LinkFaults faults;
  if (const auto e = entry.find("drop")) faults.drop = e->number(0);
  if (const auto e = entry.find("delay")) faults.delay = e->number(0);
  if (faults.drop + faults.delay >= 1)
    entry.fail("lets no message arrive on time; give shares that add up to less than 1");
  return faults;
}

}  // namespace

std::vector<std::string> settings_keys() {
  return {"window",          "iterations",
          "tolerance",       "seed",
          "uncertainty",     "bad_data",
          "links",           "source_sigma",
          "angle_reference", "pseudo_measurements",
          "equipment"};
}

Settings read_settings(const Entry& scenario) {
  constexpr int longest_window = 10'000, any_count = std::numeric_limits<int>::max();
  Settings settings;
  if (const auto e = scenario.find("window")) settings.window = e->integer(1, longest_window);
  if (const auto e = scenario.find("iterations")) settings.iterations = e->integer(1, any_count);
  if (const auto e = scenario.find("tolerance")) settings.tolerance = e->number(0);
  if (const auto e = scenario.find("seed")) settings.seed = e->integer(0, any_count);
  if (const auto e = scenario.find("uncertainty")) settings.uncertainty = e->flag();
  if (const auto e = scenario.find("bad_data"))
    settings.bad_data = static_cast<BadData>(e->choose({"report", "remove", "off"}));
  if (const auto e = scenario.find("links")) settings.links = read_links(*e);
  if (const auto e = scenario.find("source_sigma")) settings.source_sigma = e->number(0);
  if (const auto e = scenario.find("angle_reference"))
    settings.unknown_angle_reference = e->choose({"source", "unknown"}) == 1;
  if (const auto e = scenario.find("pseudo_measurements"))
    settings.pseudo_measurements = static_cast<PseudoMeasurements>(e->choose({"rated", "none", "learned"}));
  if (const auto e = scenario.find("equipment"))
    settings.estimates_equipment = e->choose({"estimate", "fixed"}) == 0;
  return settings;
}

std::optional<int> read_rank(const Entry& scenario) {
  constexpr int highest_rank = 64;
  const std::optional<Entry> rank = scenario.find("rank");
  return rank ? std::optional(rank->integer(1, highest_rank)) : std::nullopt;
}

}  // namespace mase
