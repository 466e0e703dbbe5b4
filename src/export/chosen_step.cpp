#include "export/chosen_step.hpp"

#include <cmath>
#include <set>

#include <fmt/format.h>

#include "core/text.hpp"
#include "estimation/ratings.hpp"
#include "readings/zone.hpp"
#include "tables/customers.hpp"

namespace mase::dss_export {
namespace {

/// An untrusted step wins only where none is trusted.
Time step_of_most(StoredRun& run, const std::function<double(const tables::Step&)>& figure) {
  std::optional<std::pair<bool, double>> best;
  Time time;
  while (run.next()) {
    const std::pair own(run.is_trusted(), std::fmax(figure(run.step()), -HUGE_VAL));
    if (best && own <= *best) continue;
    best = own;
    time = run.time();
  }
  return time;
}

Time step_of_most_load(StoredRun& run) {
  const Network& network = run.feeder->network();
  std::set<NodeId> loaded;
  for (const Injection& device : network.injections) {
    if (device.kind != InjectionKind::load) continue;
    for (const Leg leg : device.legs) for_ends(leg, [&](NodeId node, double) { loaded.insert(node); });
  }
  for (const VoltageSource& source : network.sources) {
    for (const NodeId node : source.nodes) loaded.erase(node);
  }
  return step_of_most(run, [&](const tables::Step& step) {
    double drawn = 0;
    for (const NodeId node : loaded) drawn -= step.row_of(step.state.p)[node];
    return drawn;
  });
}

Time step_of_extreme_voltage(StoredRun& run, const tables::Rules& rules, double sign) {
  const Network& network = run.feeder->network();
  const tables::Customers customers(&network, run.nodes(), rules);
  std::vector<Complex> volts;
  tables::StepFigures figures;
  return step_of_most(run, [&](const tables::Step& step) {
    tables::find_voltages(network, step, volts);
    customers.measure(step, volts, figures);
    double most = -HUGE_VAL;
    for (const double vm : figures.vm) most = vm > 0 ? std::max(most, sign * vm) : most;
    return most;
  });
}

/// Without an offset, it is on the clock that the report shows.
Time read_time(const std::string& text, const tables::Rules& rules) {
  const std::optional<Time> time = parse_time(text);
  if (!time) {
    throw InputError(fmt::format(
        "--time {} is no time; write one such as 2025-07-14T19:15:00Z, or peak, lowest or highest",
        in_quotes(text)));
  }
  constexpr std::size_t date_length = 10;
  const Instant* clock = std::get_if<Instant>(&*time);
  if (clock == nullptr || text.find_first_of("Zz+-", date_length) != std::string::npos) return *time;
  const std::vector<Instant> instants = Zone::find(rules.timezone).value_or(Zone()).instants_at(*clock);
  if (instants.size() == 1) return instants[0];
  throw InputError(fmt::format("--time {} is {} in {}; add its offset from UTC", in_quotes(text),
                               instants.empty() ? "skipped" : "repeated", rules.timezone));
}

}  // namespace

Time choose_step(const std::string& wanted, StoredRun& run, const tables::Rules& rules) {
  const std::string word = lower(trim(wanted));
  if (word == "peak") return step_of_most_load(run);
  if (word == "lowest" || word == "highest")
    return step_of_extreme_voltage(run, rules, word == "lowest" ? -1 : 1);

  const Time time = read_time(std::string(trim(wanted)), rules);
  std::optional<Time> nearest;
  const auto distance = [&](const Time& step) {
    return step.index() == time.index() ? std::abs(elapsed(step, time)) : HUGE_VAL;
  };
  while (run.next()) {
    if (run.time() == time) return time;
    if (!nearest || distance(run.time()) < distance(*nearest)) nearest = run.time();
  }
  throw InputError(fmt::format("the result has no step at {}; the nearest is --time {}", to_string(time),
                               to_string(nearest.value_or(time))));
}

}  // namespace mase::dss_export
