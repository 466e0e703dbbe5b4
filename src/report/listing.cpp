#include "report/listing.hpp"

#include <cmath>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "core/text.hpp"

namespace mase::report {
namespace {

using Cell = nlohmann::ordered_json;

/// Six digits keep the page small.
Cell brief(double number) {
  if (!std::isfinite(number)) return nullptr;
  return parse_number(fmt::format("{:.6g}", number)).value_or(number);
}

Cell cell_of(const tables::Extreme& extreme) {
  if (extreme.step == none) return nullptr;
  return Cell::array({brief(extreme.value), brief(extreme.sigma), to_string(extreme.time), extreme.metered});
}

Cell cell_of(const tables::Hours& hours) {
  return Cell::array({brief(hours.estimate), brief(hours.least), brief(hours.most)});
}

void add_row(Cell& table, std::initializer_list<std::pair<const char*, Cell>> cells) {
  for (const auto& [column, cell] : cells) table[column].push_back(cell);
}

Cell list_customers(const tables::Findings& findings, const Channels& channels) {
  const std::vector<int> channel_of = channels_of_customers(findings, channels);
  Cell table = Cell::object();
  for (int k = 0; const tables::Customer& customer : findings.customers) {
    add_row(table, {{"name", customer.load},
                    {"meter", customer.meter},
                    {"bus", customer.bus},
                    {"channel", channel_of[k++]},
                    {"limits", Cell::array({customer.limits.low, customer.limits.high})},
                    {"lowest", cell_of(customer.lowest)},
                    {"highest", cell_of(customer.highest)},
                    {"low", cell_of(customer.low)},
                    {"high", cell_of(customer.high)},
                    {"certainty", name_of(customer.certainty)},
                    {"breaks_standard", customer.breaks_standard}});
  }
  return table;
}

Cell list_outages(const tables::Findings& findings) {
  Cell table = Cell::object();
  for (const tables::Excursion& excursion : findings.excursions) {
    if (excursion.kind != tables::Excursion::Kind::outage) continue;
    add_row(table, {{"customer", excursion.customer},
                    {"from", to_string(excursion.from)},
                    {"hours", brief(excursion.hours)}});
  }
  return table;
}

Cell list_elements(const tables::Findings& findings) {
  Cell table = Cell::object();
  for (const tables::Element& element : findings.elements) {
    add_row(table, {{"name", element.name},
                    {"from", element.from_bus},
                    {"to", element.to_bus},
                    {"rating", brief(element.rating)},
                    {"peak", cell_of(element.peak)},
                    {"over", cell_of(element.over)},
                    {"certainty", name_of(element.certainty)},
                    {"metered_percent", brief(element.metered_percent)}});
  }
  return table;
}

Cell list_meters(const tables::Findings& findings, const Channels& channels) {
  const std::vector<int> channel_of = channels_of_meters(findings, channels);
  Cell table = Cell::object();
  for (int k = 0; const tables::Meter& meter : findings.meters) {
    add_row(table, {{"name", meter.meter},
                    {"channel", channel_of[k++]},
                    {"cause", meter.likely_cause},
                    {"evidence", meter.evidence},
                    {"is_at_fault", meter.is_at_fault},
                    {"certainty", name_of(meter.certainty)}});
  }
  return table;
}

Cell list_channels(const Channels& channels, const Steps& steps) {
  Cell table = Cell::object();
  for (const Channel& channel : channels.all()) {
    add_row(table, {{"meter", channel.meter},
                    {"location", channel.location},
                    {"quantity", channel.quantity},
                    {"worst", steps.times[channel.worst_step]}});
  }
  return table;
}

Cell list_energy(const tables::Findings& findings) {
  Cell table = Cell::object();
  for (const tables::Energy& row : findings.energy) {
    add_row(table, {{"day", row.day},
                    {"zone", row.zone},
                    {"supplied", brief(row.supplied)},
                    {"metered", brief(row.metered)},
                    {"lost", brief(row.lost)},
                    {"unaccounted", brief(row.unaccounted)},
                    {"unaccounted_sigma", brief(row.unaccounted_sigma)}});
  }
  return table;
}

Cell list_rankings(const Rankings& rankings, const Steps& steps) {
  const auto time_of = [&](int step) { return step == none ? Cell() : Cell(steps.times[step]); };
  const auto list = [&](const std::vector<Lead>& leads) {
    Cell entries = Cell::array();
    for (const Lead& lead : leads) {
      entries.push_back({{"item", lead.item},
                         {"time", time_of(lead.step)},
                         {"channel", lead.channel},
                         {"to", time_of(lead.last_step)},
                         {"count", lead.count}});
    }
    return entries;
  };
  Cell wild = Cell::array();
  for (const WildReading& reading : rankings.wild) {
    wild.push_back({{"channel", reading.channel},
                    {"time", time_of(reading.step)},
                    {"sigmas", brief(reading.sigmas)},
                    {"removed", reading.removed}});
  }
  return {{"untrusted", list(rankings.untrusted)},
          {"untrusted_periods", rankings.untrusted_periods},
          {"events", list(rankings.events)},
          {"customers", list(rankings.customers)},
          {"elements", list(rankings.elements)},
          {"meters", list(rankings.meters)},
          {"wild", wild},
          {"wild_channels", rankings.wild_channels},
          {"peak", time_of(rankings.peak_step)}};
}

}  // namespace

Cell list_findings(const tables::Findings& findings, const Channels& channels, const Rankings& rankings,
                   const Steps& steps) {
  Cell lists;
  lists["customers"] = list_customers(findings, channels);
  lists["outages"] = list_outages(findings);
  lists["elements"] = list_elements(findings);
  lists["meters"] = list_meters(findings, channels);
  lists["channels"] = list_channels(channels, steps);
  lists["energy"] = list_energy(findings);
  lists["rankings"] = list_rankings(rankings, steps);
  return lists;
}

}  // namespace mase::report
