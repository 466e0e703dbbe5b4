#include "tables/meter_health.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <set>

#include <fmt/format.h>

#include "core/text.hpp"
#include "network/branch.hpp"

namespace mase::tables {
namespace {

/// In the order of the table.
enum class Group : std::uint8_t { biased, failing, model, sound };

struct Verdict {
  Group group = Group::sound;
  std::string cause{}, evidence{};
  bool is_sure = false;
  double score = 0;  ///< Orders a group.

  bool is_before(const Verdict& other) const {
    return group != other.group ? group < other.group : score > other.score;
  }
};

/// Bonferroni's bound: the score that any of so many sound channels passes in one run of a hundred.
double threshold_for(std::size_t channels) {
  constexpr double false_alarms = 0.01;
  double score = 2;
  while (std::erfc(score / std::numbers::sqrt2) * static_cast<double>(channels) > false_alarms) score += 0.01;
  return score;
}

std::string_view unit_of_bias(Quantity quantity) {
  if (quantity == Quantity::va || quantity == Quantity::ia) return "degrees";
  if (is_voltage(quantity)) return "p.u.";
  if (is_current(quantity)) return "A";
  return quantity == Quantity::p ? "kW" : quantity == Quantity::q ? "kvar" : "";
}

std::string_view word_for(Quantity quantity) {
  return quantity == Quantity::vm   ? "voltage"
         : quantity == Quantity::p  ? "power"
         : quantity == Quantity::q  ? "reactive power"
         : quantity == Quantity::im ? "current"
                                    : name_of(quantity);
}

double share_of(std::int64_t part, std::int64_t whole) {
  return static_cast<double>(part) / static_cast<double>(whole);
}

class MeterJudge {
 public:
  MeterJudge(const std::vector<Channel>& channels, const std::vector<ChannelRecord>& records,
             const Network* network, const SupplyTree* tree);

  Verdict judge(int channel) const;

 private:
  /// The nearest voltage channels of other meters that no transformer parts from this one. They are on its
  /// phase, if any are.
  struct Neighbours {
    std::vector<int> channels;
    int transformer = none;  ///< That which feeds them, if they are all that it has.
  };
  Neighbours neighbours_of(int channel) const;
  int bus_of_channel(int channel) const { return network_->nodes[channels_[channel].point.first].bus; }
  int phase_of_channel(int channel) const { return network_->nodes[channels_[channel].point.first].phase; }
  bool is_erratic(int channel) const;
  Verdict judge_voltage_bias(int channel, const Neighbours& near) const;
  Verdict judge_other_bias(int channel) const;
  Verdict judge_erratic(int channel, const Neighbours& near) const;

  const std::vector<Channel>& channels_;
  const std::vector<ChannelRecord>& records_;
  const Network* network_;
  const SupplyTree* tree_;
  std::multimap<int, int> voltages_at_bus_;
  double threshold_;
};

MeterJudge::MeterJudge(const std::vector<Channel>& channels, const std::vector<ChannelRecord>& records,
                       const Network* network, const SupplyTree* tree)
    : channels_(channels),
      records_(records),
      network_(network),
      tree_(tree),
      threshold_(threshold_for(std::ranges::count_if(records, &ChannelRecord::is_judged))) {
  for (int k = 0; k < std::ssize(channels) && network != nullptr; ++k) {
    if (channels[k].quantity == Quantity::vm && channels[k].point.nodes > 0 && records[k].is_judged())
      voltages_at_bus_.emplace(bus_of_channel(k), k);
  }
}

MeterJudge::Neighbours MeterJudge::neighbours_of(int channel) const {
  constexpr std::size_t most_channels = 8, most_buses = 2000;
  Neighbours near;
  if (network_ == nullptr || channels_[channel].quantity != Quantity::vm ||
      channels_[channel].point.nodes == 0)
    return near;
  std::vector<int> queue{bus_of_channel(channel)};
  std::set<int> seen{queue[0]};
  std::vector<int> others;
  int feeding = none;
  bool is_whole = true;
  for (std::size_t head = 0; head < queue.size();) {
    is_whole = near.channels.size() < most_channels && head < most_buses;
    if (!is_whole) break;
    const int bus = queue[head++];
    for (auto [at, end] = voltages_at_bus_.equal_range(bus); at != end; ++at) {
      if (channels_[at->second].meter == channels_[channel].meter) continue;
      (phase_of_channel(at->second) == phase_of_channel(channel) ? near.channels : others)
          .push_back(at->second);
    }
    for (const auto& [other, branch] : tree_->links_of(bus)) {
      if (network_->branches[branch].kind != BranchKind::transformer) {
        if (seen.insert(other).second) queue.push_back(other);
      } else if (tree_->parent[bus] == other) {
        feeding = branch;
      }
    }
  }
  if (near.channels.empty()) near.channels = others;
  if (is_whole) near.transformer = feeding;
  return near;
}

bool MeterJudge::is_erratic(int channel) const {
  const ChannelRecord& record = records_[channel];
  return record.far_off >= 6 && share_of(record.far_off, record.checked) >= 0.1;
}

Verdict MeterJudge::judge_voltage_bias(int channel, const Neighbours& near) const {
  const ChannelRecord& record = records_[channel];
  const double bias = record.bias(), score = std::abs(bias) / record.bias_sigma();
  const std::string reads = fmt::format("on average {:.1f}% {} than the other readings imply",
                                        100 * std::abs(bias), bias > 0 ? "higher" : "lower");
  std::size_t alike = 0;
  for (const int other : near.channels) {
    const double ratio = records_[other].bias() / bias;
    // A meter that errs pulls the estimate along, so its neighbours seem to err the other way.
    if (ratio < -1.25) return {};
    alike += ratio > 0.5 ? 1 : 0;
  }
  const std::string transformer =
      near.transformer == none ? "" : full_name(network_->branches[near.transformer]);
  if (2 * alike > near.channels.size()) {
    const std::string both = fmt::format("It and {} nearby read {}.", counted(alike, "meter"), reads);
    if (transformer.empty() || record.scatter() > std::abs(bias) / 2)
      return {Group::model, "model", both + " Check the phases and lines there, with mase calibrate.", false,
              score};
    return {Group::model, "transformer ratio", fmt::format("{} Check the tap of {}.", both, transformer),
            false, score};
  }
  if (record.bias_from_load() / bias > 0.5) {
    return {Group::model, "service impedance",
            fmt::format("It reads {}, and the more so under load. Check its service line and connections.",
                        reads),
            false, score};
  }
  if (record.scatter() > std::abs(bias) && is_erratic(channel)) return judge_erratic(channel, near);
  if (!near.channels.empty() || transformer.empty())
    return {Group::biased, "bias", fmt::format("It reads {}. Test the meter.", reads), !near.channels.empty(),
            score};
  // A transformer's only meter cannot tell the two apart, but taps come in steps.
  constexpr double tap_step = 0.025, nearness = 0.2;
  const double steps = (bias - record.bias_from_load()) / tap_step;
  const bool is_tap = std::round(steps) != 0 && std::abs(steps - std::round(steps)) < nearness;
  return {is_tap ? Group::model : Group::biased, is_tap ? "transformer ratio" : "bias",
          fmt::format("It reads {}. It is the only meter behind {}, so check both the meter and that tap.",
                      reads, transformer),
          false, score};
}

Verdict MeterJudge::judge_other_bias(int channel) const {
  const ChannelRecord& record = records_[channel];
  const Quantity quantity = channels_[channel].quantity;
  const double bias = record.bias(), score = std::abs(bias) / record.bias_sigma();
  const double ratio = record.mean_value() / (record.mean_value() - bias);
  if (is_power(quantity) && std::abs(ratio + 1) < 0.3) {
    return {Group::biased, "wrong sign",
            fmt::format("Its {} is the opposite of what the other readings imply. Check its polarity, and "
                        "the source's sign.",
                        word_for(quantity)),
            false, score};
  }
  return {
      Group::biased, "bias",
      fmt::format(
          "Its {} is on average {:.3g} {} {} than the other readings imply. Check its ratio, unit and place.",
          word_for(quantity), std::abs(bias), unit_of_bias(quantity), bias > 0 ? "higher" : "lower"),
      false, score};
}

Verdict MeterJudge::judge_erratic(int channel, const Neighbours& near) const {
  const ChannelRecord& record = records_[channel];
  const double share = share_of(record.far_off, record.checked);
  const std::string reads = fmt::format("{:.0f}% of its readings of {} are far from what the others imply",
                                        100 * share, word_for(channels_[channel].quantity));
  std::size_t alike = 0;
  for (const int other : near.channels) {
    if (records_[other].scatter() > 2 * record.scatter()) return {};
    alike += is_erratic(other) ? 1 : 0;
  }
  if (2 * alike > near.channels.size()) {
    return {Group::model, "model",
            fmt::format("{}, as at {} nearby. Check the phases and lines there, with mase calibrate.", reads,
                        counted(alike, "meter")),
            false, share};
  }
  return {Group::failing, "erratic", reads + ". Check its phase, its clock and its sigma.", false, share};
}

Verdict MeterJudge::judge(int channel) const {
  const ChannelRecord& record = records_[channel];
  const Quantity quantity = channels_[channel].quantity;
  if (const double share = share_of(record.impossible, record.readings);
      record.impossible >= 6 && share >= 0.05) {
    return {Group::failing, "dropouts",
            fmt::format("{:.0f}% of its readings of {} were impossible, and were set aside.", 100 * share,
                        word_for(quantity)),
            true, 1 + share};
  }
  if (!record.is_judged()) return {};
  const double score = std::abs(record.bias()) / record.bias_sigma();
  Verdict verdict;
  if (score > threshold_ || is_erratic(channel)) {
    const Neighbours near = neighbours_of(channel);
    if (const double share = share_of(record.repeats, record.readings); share >= 0.9) {
      return {Group::failing, "stuck",
              fmt::format("Its {} hardly ever changes, and disagrees with the other readings.",
                          word_for(quantity)),
              true, 1 + share};
    }
    verdict = score <= threshold_        ? judge_erratic(channel, near)
              : quantity == Quantity::vm ? judge_voltage_bias(channel, near)
                                         : judge_other_bias(channel);
  }
  if (verdict.group == Group::sound) verdict.score = score;
  return verdict;
}

/// A load that the model has on the wrong phase is missing from one flow meter above it, and extra at
/// another.
void excuse_flow_meters(const std::vector<Channel>& channels, std::vector<Verdict>& verdicts) {
  if (std::ranges::count(verdicts, "model", &Verdict::cause) == 0) return;
  for (std::size_t k = 0; k < channels.size(); ++k) {
    Verdict& verdict = verdicts[k];
    if (channels[k].point.branch == none || (verdict.cause != "erratic" && verdict.cause != "bias")) continue;
    verdict = {
        Group::model, "model",
        fmt::format("Its {} disagrees with the other readings, but the model is wrong elsewhere too. Mend "
                    "that first, with mase calibrate.",
                    word_for(channels[k].quantity))};
  }
}

}  // namespace

std::vector<Meter> judge_meters(const std::vector<Channel>& channels,
                                const std::vector<ChannelRecord>& records, const Network* network,
                                const SupplyTree* tree) {
  const MeterJudge judge(channels, records, network, tree);
  std::vector<Verdict> verdicts(channels.size());
  for (int k = 0; k < std::ssize(channels); ++k) verdicts[k] = judge.judge(k);
  excuse_flow_meters(channels, verdicts);
  Names names;
  std::vector<std::pair<Verdict, Meter>> judged;
  for (int k = 0; k < std::ssize(channels); ++k) {
    const Channel& channel = channels[k];
    const ChannelRecord& record = records[k];
    const int index = names.add(channel.meter);
    const bool is_first = index == std::ssize(judged);
    if (is_first) judged.emplace_back();
    auto& [worst, meter] = judged[index];
    meter.readings += record.readings;
    meter.suspect += record.suspect;
    Verdict& verdict = verdicts[k];
    if (!is_first && !verdict.is_before(worst)) continue;
    worst = std::move(verdict);
    meter.meter = channel.meter;
    meter.location = channel.location;
    meter.quantity = channel.quantity;
    meter.bias = record.is_judged() ? record.bias() : no_value;
    meter.bias_sigma = record.is_judged() ? record.bias_sigma() : no_value;
    meter.unit = unit_of_bias(channel.quantity);
  }
  std::ranges::stable_sort(judged, [](const auto& a, const auto& b) { return a.first.is_before(b.first); });

  std::vector<Meter> meters;
  meters.reserve(judged.size());
  for (auto& [verdict, meter] : judged) {
    meter.likely_cause = std::move(verdict.cause);
    meter.evidence = std::move(verdict.evidence);
    meter.is_at_fault = verdict.group < Group::model;
    if (verdict.group != Group::sound)
      meter.certainty = verdict.is_sure     ? Certainty::sure
                        : meter.is_at_fault ? Certainty::possible
                                            : Certainty::unlikely;
    meters.push_back(std::move(meter));
  }
  return meters;
}

}  // namespace mase::tables
