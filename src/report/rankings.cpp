#include "report/rankings.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <set>
#include <tuple>

#include <nlohmann/json.hpp>

namespace mase::report {
namespace {

using tables::Certainty;

constexpr std::size_t most_listed = 20;

template <class Severity>
void sort_worst_first(std::vector<Lead>& leads, Severity severity) {
  std::ranges::stable_sort(leads, std::greater(), severity);
}

template <class Entry>
std::vector<Entry> shortened(std::vector<Entry> list) {
  list.resize(std::min(list.size(), most_listed));
  return list;
}

/// What is unlikely ranks with what is within its limits.
Certainty at_least_unlikely(Certainty certainty) { return std::max(certainty, Certainty::unlikely); }

std::vector<Lead> untrusted_periods(const Steps& steps, const Channels& channels) {
  std::vector<Lead> periods;
  for (int step = 0; step < steps.size(); ++step) {
    if (steps.trusted[step] != 0) continue;
    if (periods.empty() || periods.back().last_step != step - 1)
      periods.push_back({.step = step, .channel = channels.worst_at(step)});
    periods.back().last_step = step;
    ++periods.back().count;
  }
  sort_worst_first(periods, &Lead::count);
  return periods;
}

std::vector<Lead> rank_events(const nlohmann::ordered_json& events, const Steps& steps) {
  std::vector<Lead> leads;
  for (int k = 0; k < std::ssize(events); ++k) {
    const auto step_at = [&](const char* key) {
      return steps.times.find(events[k].at(key).get<std::string>());
    };
    const std::optional<int> last = step_at("to");
    if (events[k].at("kind") == "misfit" || !last) continue;
    const int first = step_at("from").value_or(0);  // a live run's outage may have begun the day before
    leads.push_back({.item = k, .step = first, .last_step = *last, .count = *last - first + 1});
  }
  sort_worst_first(
      leads, [&](const Lead& lead) { return events[lead.item].at("kind") == "outage" ? lead.count : 0; });
  return shortened(leads);
}

std::vector<Lead> rank_customers(const std::vector<tables::Customer>& customers) {
  std::vector<Lead> leads;
  for (int k = 0; k < std::ssize(customers); ++k) {
    if (const int step = worst_voltage(customers[k]).step; step != none)
      leads.push_back({.item = k, .step = step});
  }
  sort_worst_first(leads, [&](const Lead& lead) {
    const tables::Customer& c = customers[lead.item];
    const double below = c.limits.low - c.lowest.value, above = c.highest.value - c.limits.high;
    return std::tuple(c.breaks_standard, at_least_unlikely(c.certainty),
                      std::fmax(0, c.low.estimate * below + c.high.estimate * above), std::max(below, above));
  });
  return shortened(leads);
}

/// A stretch of line that carries much the same current is one finding, under its worst section.
std::vector<Lead> join_sections(const std::vector<Lead>& ranked,
                                const std::vector<tables::Element>& elements) {
  constexpr double alike = 0.9;
  std::multimap<std::string_view, int> lines_at;
  for (const Lead& lead : ranked) {
    const tables::Element& line = elements[lead.item];
    if (!line.is_transformer) lines_at.insert({{line.from_bus, lead.item}, {line.to_bus, lead.item}});
  }
  std::set<int> taken;
  std::vector<Lead> joined;
  for (Lead lead : ranked) {
    if (joined.size() == most_listed) break;
    if (!taken.insert(lead.item).second) continue;
    const tables::Element& worst = elements[lead.item];
    std::vector<std::string_view> ends;
    if (!worst.is_transformer) ends = {worst.from_bus, worst.to_bus};
    while (!ends.empty()) {
      const auto [first, end] = lines_at.equal_range(ends.back());
      ends.pop_back();
      for (auto at = first; at != end; ++at) {
        const tables::Element& line = elements[at->second];
        if (line.percent(line.peak.value) < alike * worst.percent(worst.peak.value)) continue;
        if (!taken.insert(at->second).second) continue;
        ++lead.count;
        ends.insert(ends.end(), {line.from_bus, line.to_bus});
      }
    }
    joined.push_back(lead);
  }
  return joined;
}

std::vector<Lead> rank_elements(const std::vector<tables::Element>& elements) {
  std::vector<Lead> leads;
  for (int k = 0; k < std::ssize(elements); ++k) {
    const tables::Element& element = elements[k];
    if (std::isfinite(element.percent(element.peak.value)))
      leads.push_back({.item = k, .step = element.peak.step});
  }
  sort_worst_first(leads, [&](const Lead& lead) {
    const tables::Element& element = elements[lead.item];
    return std::pair(at_least_unlikely(element.certainty), element.percent(element.peak.value));
  });
  return join_sections(leads, elements);
}

void rank_meters(const tables::Findings& findings, const Channels& channels, Rankings& rankings) {
  const std::vector<int> channel_of = channels_of_meters(findings, channels);
  std::set<std::string_view> named;
  for (int k = 0; k < std::ssize(findings.meters); ++k) {
    if (findings.meters[k].likely_cause.empty() || channel_of[k] == none) continue;
    const Channel& channel = channels.all()[channel_of[k]];
    named.insert(channel.meter);
    rankings.meters.push_back({.item = k, .step = channel.worst_step, .channel = channel_of[k]});
  }
  rankings.meters = shortened(rankings.meters);
  rankings.wild = channels.wild_readings();
  std::erase_if(rankings.wild, [&](const WildReading& reading) {
    return named.contains(channels.all()[reading.channel].meter);
  });
  rankings.wild_channels = static_cast<int>(rankings.wild.size());
  rankings.wild = shortened(rankings.wild);
}

}  // namespace

std::vector<int> Rankings::steps() const {
  std::vector<int> wanted;
  if (peak_step != none) wanted.push_back(peak_step);
  for (std::size_t place = 0; place < most_listed; ++place) {
    for (const std::vector<Lead>* list : {&customers, &elements, &events, &meters, &untrusted}) {
      if (place < list->size()) wanted.push_back((*list)[place].step);
    }
    if (place < wild.size()) wanted.push_back(wild[place].step);
  }
  return wanted;
}

std::vector<int> Rankings::channels() const {
  std::vector<int> plotted;
  for (const std::vector<Lead>* list : {&meters, &untrusted}) {
    for (const Lead& lead : *list) plotted.push_back(lead.channel);
  }
  for (const WildReading& reading : wild) plotted.push_back(reading.channel);
  return plotted;
}

Rankings rank(const tables::Findings& findings, const Channels& channels, const Steps& steps,
              const nlohmann::ordered_json& events, const std::vector<double>& supplied_kw) {
  Rankings rankings;
  rankings.untrusted = untrusted_periods(steps, channels);
  rankings.untrusted_periods = static_cast<int>(rankings.untrusted.size());
  rankings.untrusted = shortened(rankings.untrusted);
  rankings.events = rank_events(events, steps);
  rankings.customers = rank_customers(findings.customers);
  rankings.elements = rank_elements(findings.elements);
  rank_meters(findings, channels, rankings);
  for (int step = 0; step < steps.size(); ++step) {
    if (steps.trusted[step] == 0 || !std::isfinite(supplied_kw[step])) continue;
    if (rankings.peak_step == none || supplied_kw[step] > supplied_kw[rankings.peak_step])
      rankings.peak_step = step;
  }
  return rankings;
}

const tables::Extreme& worst_voltage(const tables::Customer& customer) {
  const bool is_high =
      customer.highest.value - customer.limits.high > customer.limits.low - customer.lowest.value;
  return is_high ? customer.highest : customer.lowest;
}

std::vector<int> channels_of_meters(const tables::Findings& findings, const Channels& channels) {
  std::map<std::tuple<std::string_view, std::string_view, std::string_view>, int> numbers;
  for (int k = 0; const Channel& channel : channels.all())
    numbers[{channel.meter, channel.location, channel.quantity}] = k++;
  std::vector<int> found;
  found.reserve(findings.meters.size());
  for (const tables::Meter& meter : findings.meters) {
    const auto at = numbers.find({meter.meter, meter.location, name_of(meter.quantity)});
    found.push_back(at == numbers.end() ? none : at->second);
  }
  return found;
}

std::vector<int> channels_of_customers(const tables::Findings& findings, const Channels& channels) {
  std::map<std::string_view, int> by_location, by_meter;
  for (int k = 0; k < std::ssize(channels.all()); ++k) {
    const Channel& channel = channels.all()[k];
    if (channel.quantity == "vm") by_location[channel.location] = by_meter[channel.meter] = k;
  }
  std::vector<int> found;
  found.reserve(findings.customers.size());
  for (const tables::Customer& customer : findings.customers) {
    const auto own = by_location.find(customer.load), other = by_meter.find(customer.meter);
    found.push_back(own != by_location.end() ? own->second : other != by_meter.end() ? other->second : none);
  }
  return found;
}

}  // namespace mase::report
