#include "readings/plausibility.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <unordered_map>

#include <fmt/format.h>

#include "core/text.hpp"
#include "network/network.hpp"

namespace mase {
namespace {

/// What a channel read, and what the feeder expects there.
struct Habit {
  void add(double value) {
    run = count > 0 && value == last ? run + 1 : 1;
    if (value != 0) longest_run = std::max(longest_run, run);
    last = value;
    ++count;
    sum += value;
    size += std::abs(value);
  }
  double mean() const { return sum / count; }
  double mean_size() const { return size / count; }

  const Series::Channel* channel = nullptr;
  int count = 0, run = 0, longest_run = 0;
  double last = 0, sum = 0, size = 0;
  // Zero where there is no feeder, or nothing of the kind.
  double base_volts = 0, load_kva = 0, other_kva = 0;
};

std::vector<Habit> channel_habits(const Series& series) {
  std::vector<Habit> habits(series.channels.size());
  std::vector<int> index(series.locations.size() * quantity_names.size());
  const auto key = [](const auto& item) {
    return item.location * quantity_names.size() + static_cast<std::size_t>(item.quantity);
  };
  for (int c = 0; c < std::ssize(habits); ++c) {
    habits[c].channel = &series.channels[c];
    index[key(series.channels[c])] = c;
  }
  for (int step = 0; step < series.steps(); ++step) {
    for (const Reading& reading : series.between(step, step + 1))
      habits[index[key(reading)]].add(reading.value);
  }
  return habits;
}

void add_ratings(const Network& feeder, const Series& series, std::vector<Habit>& habits) {
  std::vector<Habit> at_bus(feeder.buses.size());
  for (const Injection& injection : feeder.injections) {
    if (injection.legs.empty() || injection.legs[0].from == ground) continue;
    Habit& bus = at_bus[feeder.nodes[injection.legs[0].from].bus];
    (injection.kind == InjectionKind::load && injection.power.real() >= 0 ? bus.load_kva : bus.other_kva) +=
        injection.rated_va / 1e3;
  }
  for (const VoltageSource& source : feeder.sources) {
    if (source.nodes[0] != ground) at_bus[feeder.nodes[source.nodes[0]].bus].other_kva = HUGE_VAL;
  }
  std::unordered_map<std::string_view, int> number_of_bus(feeder.buses.size());
  for (int bus = 0; bus < std::ssize(feeder.buses); ++bus) number_of_bus[feeder.buses[bus].name] = bus;
  for (Habit& habit : habits) {
    const std::string_view name = series.locations[habit.channel->location];
    const auto bus = number_of_bus.find(name.substr(0, name.find('.')));
    if (bus == number_of_bus.end() || name.find('@') != std::string_view::npos) continue;
    habit.base_volts = feeder.buses[bus->second].base_volts;
    habit.load_kva = at_bus[bus->second].load_kva;
    habit.other_kva = at_bus[bus->second].other_kva;
  }
}

/// The channels of one quantity in one file.
class Group {
 public:
  Group(const Series& series, std::vector<std::string>& warnings) : series_(series), warnings_(warnings) {}

  void check_magnitudes() const {
    const auto near = [](double x, double target) { return x > 0.85 * target && x < 1.15 * target; };
    warn_of(0,
            "is about √3 p.u., as a voltage between phases would be; give it a unit such as \"units: {vm: kV "
            "LL}\", or check the base",
            [&](const Habit& p) { return near(p.mean(), std::sqrt(3)); });
    warn_of(0.3,
            "is about 1/√3 p.u., as if on a base between phases; bases are to ground, so check base_kv and "
            "the source's units",
            [&](const Habit& p) { return near(p.mean(), 1 / std::sqrt(3)); });
    const auto is_kilovolts = [&](const Habit& p) {
      return p.base_volts == 0 ? p.mean() > 2 && p.mean() < 60
                               : !near(p.mean(), 1) && near(1e3 * p.mean(), p.base_volts);
    };
    warn_of(0, "looks like kilovolts; add \"units: {vm: kV}\" to the source", is_kilovolts);
    warn_of(
        0,
        "is far above 1 p.u., as volts would be; add \"units: {vm: V}\" to the source, or correct its unit",
        [&](const Habit& p) { return p.mean() > 2 && !is_kilovolts(p); });
    warn_of(0.5,
            "is about a thousandth of 1 p.u., as kilovolts taken for volts would be; set \"units: {vm: kV}\"",
            [&](const Habit& p) { return near(p.mean(), 1e-3) || near(p.mean(), std::sqrt(3) * 1e-3); });
  }

  /// `other` is the usual size of the other power in the same file, or 0.
  void check_powers(double other) const {
    const bool is_active = quantity() == Quantity::p;
    const std::string small =
        fmt::format("\"units: {{{}: {}}}\"", name_of(quantity()), is_active ? "W" : "var");
    const std::string large =
        fmt::format("\"units: {{{}: {}}}\"", name_of(quantity()), is_active ? "MW" : "Mvar");
    const auto rating = [](const Habit& p) { return std::isinf(p.other_kva) ? 0 : p.load_kva + p.other_kva; };
    const bool is_rated =
        std::any_of(members.begin(), members.end(), [&](const Habit* p) { return rating(*p) > 0; });
    warn_of(0,
            "is over 20 times the rating there, as if 1,000 times too large; add " + small + " to the source",
            [&](const Habit& p) { return rating(p) > 0 && p.mean_size() > 20 * rating(p); });
    warn_of(0.7,
            "is under a thousandth of the rating there, as if 1,000 times too small; add " + large +
                " to the source",
            [&](const Habit& p) { return p.size > 0 && p.mean_size() < 1e-3 * rating(p); });
    if (!is_rated) {
      warn_of(
          0.5,
          "is hundreds of times the other power, or over 100 MW, as if 1,000 times too large; add " + small +
              " to the source",
          [&](const Habit& p) { return (other > 0 && p.mean_size() > 150 * other) || p.mean_size() > 1e5; });
    }
    if (!is_active) return;
    const std::string remedy =
        "; a load is negative, so add \"sign: consumption\" to the source, or remove that if it is there";
    if (is_rated) {
      warn_of(0.2, "is positive where the feeder has only loads" + remedy, [](const Habit& p) {
        return p.load_kva > 0 && p.other_kva == 0 && p.mean() > 0.95 * p.mean_size() && p.size > 0;
      });
    } else {
      warn_of(0.7, "is positive, as if generating" + remedy,
              [&](const Habit& p) { return p.mean() > 0 && !is_flow(p); });
    }
  }

  void check_stuck() const {
    const auto is_stuck = [](const Habit& p) { return p.longest_run >= std::clamp(p.count, 6, 12); };
    const auto stuck =
        std::count_if(members.begin(), members.end(), [&](const Habit* p) { return is_stuck(*p); });
    // Where most stand still, they are fixed figures and not meters.
    if (2 * stuck > std::ssize(members)) return;
    warn_of(0,
            "repeats one value while others move, as a stuck meter does; leave it out with the source's "
            "ignore or good_quality",
            is_stuck);
  }

  double usual_size() const {
    std::vector<double> sizes(members.size());
    std::transform(members.begin(), members.end(), sizes.begin(),
                   [](const Habit* p) { return p->mean_size(); });
    std::nth_element(sizes.begin(), sizes.begin() + std::ssize(sizes) / 2, sizes.end());
    return sizes[sizes.size() / 2];
  }

  std::vector<const Habit*> members;

 private:
  Quantity quantity() const { return members[0]->channel->quantity; }
  bool is_flow(const Habit& p) const {
    return series_.locations[p.channel->location].find('@') != std::string::npos;
  }

  /// Warns if more than `share` of the members are odd.
  void warn_of(double share, const std::string& finding,
               const std::function<bool(const Habit&)>& is_odd) const {
    std::vector<std::string> names;
    const Place* first = nullptr;
    for (const Habit* habit : members) {
      if (!is_odd(*habit)) continue;
      names.push_back(series_.locations[habit->channel->location]);
      if (first == nullptr) first = &habit->channel->place;
    }
    if (first == nullptr || static_cast<double>(names.size()) <= share * static_cast<double>(members.size()))
      return;
    warnings_.push_back(fmt::format("{}:{}: {} at {} {}", first->file, first->line, name_of(quantity()),
                                    list_some(names, 3), finding));
  }

  const Series& series_;
  std::vector<std::string>& warnings_;
};

}  // namespace

std::vector<std::string> check_plausibility(const Series& series, const Network* feeder) {
  std::vector<Habit> habits = channel_habits(series);
  if (feeder != nullptr) add_ratings(*feeder, series, habits);
  std::vector<std::string> warnings;
  std::map<std::pair<std::string_view, Quantity>, Group> groups;
  for (const Habit& habit : habits) {
    if (is_equipment_state(habit.channel->quantity) || habit.count == 0) continue;
    groups.try_emplace({habit.channel->place.file, habit.channel->quantity}, series, warnings)
        .first->second.members.push_back(&habit);
  }
  for (const auto& [key, group] : groups) {
    const auto [file, quantity] = key;
    if (quantity == Quantity::vm) group.check_magnitudes();
    if (is_power(quantity)) {
      const auto other = groups.find({file, quantity == Quantity::p ? Quantity::q : Quantity::p});
      group.check_powers(other == groups.end() ? 0 : other->second.usual_size());
    }
    group.check_stuck();
  }
  return warnings;
}

}  // namespace mase
