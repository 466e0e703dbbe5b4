#include "readings/plausibility.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <tuple>

#include <fmt/format.h>

#include "core/text.hpp"
#include "readings/expectations.hpp"
#include "readings/locations.hpp"

namespace mase {
namespace {

/// What a channel read, and what the feeder expects there.
struct Habit : Expected {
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
  double most_kva() const { return load_kva + other_kva + capacitor_kvar; }

  const Series::Channel* channel = nullptr;
  int count = 0, run = 0, longest_run = 0;
  double last = 0, sum = 0, size = 0;
  double peak_size = 0;  ///< For a flow, the largest mean size among the phases of its element.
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
  Expectations expectations(feeder);
  // One phase of a line may carry next to nothing, so a flow is too small only if all of them are.
  std::map<std::tuple<int, Quantity, std::string_view>, std::vector<Habit*>> phases;
  for (Habit& habit : habits) {
    const std::string_view name = series.locations[habit.channel->location];
    static_cast<Expected&>(habit) = expectations.at(name);
    if (is_flow(name) && habit.count > 0)
      phases[{habit.channel->source, habit.channel->quantity, name.substr(0, name.find('@'))}].push_back(
          &habit);
  }
  for (const auto& [element, own] : phases) {
    const double peak = std::ranges::max(own, {}, &Habit::mean_size)->mean_size();
    for (Habit* habit : own) habit->peak_size = peak;
  }
}

/// The channels of one quantity in one source. With a feeder, the flows are a group of their own.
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
              [&](const Habit& p) { return p.mean() > 0 && !is_flow(name_of_place(p)); });
    }
  }

  void check_generators() const {
    warn_of(
        0.2,
        "is negative where the feeder has only generation; generation is positive, and \"sign: consumption\" "
        "turns that round, so give these meters a source of their own, or read them as p_export",
        [&](const Habit& p) {
          const std::string& name = name_of_place(p);
          return is_device(name) && !name.starts_with("storage.") && p.other_kva > 0 &&
                 p.mean() < -0.95 * p.mean_size() && p.mean_size() > 0.03 * p.other_kva;
        });
  }

  void check_flows() const {
    const bool is_active = quantity() == Quantity::p;
    const auto units = [&](const char* unit) {
      return fmt::format("\"units: {{{}: {}}}\"", name_of(quantity()), unit);
    };
    warn_of(0,
            "is over 20 times the rating of all that it feeds, as if 1,000 times too large; add " +
                units(is_active ? "W" : "var") + " to the source",
            [](const Habit& p) { return p.load_kva > 0 && p.mean_size() > 20 * p.most_kva(); });
    warn_of(is_active ? 0 : 0.7,
            "is about a thousandth of the load that it feeds, as if 1,000 times too small; add " +
                units(is_active ? "MW" : "Mvar") + " to the source",
            [](const Habit& p) { return is_a_thousandth(p.peak_size, p.load_kva / 2); });
    if (!is_active) return;
    warn_of(
        0,
        "is a flow that is read in the wrong direction: it runs from the loads towards the source. A flow "
        "counts into its element at the node after the @, so name the element's other end, or turn the sign",
        [](const Habit& p) {
          const double backwards = -p.inwards * p.mean();
          return backwards > 0.95 * p.mean_size() && backwards > p.other_kva + 0.01 * p.load_kva &&
                 p.load_kva > 0;
        });
  }

  void check_currents() const {
    // Over one to three phases.
    const auto amps = [](const Habit& p, double kva) {
      return p.base_volts > 0 ? 1e3 * kva / p.base_volts : 0;
    };
    warn_of(
        0,
        "is about a thousandth of what the loads there draw, as if in kA for A; add \"units: {im: kA}\" to "
        "the source",
        [&](const Habit& p) {
          if (!is_flow(name_of_place(p))) return false;
          return is_a_thousandth(p.peak_size, p.inwards == 0 ? p.rated_amps / 4 : amps(p, p.load_kva / 2));
        });
    warn_of(
        0.7,
        "is about a thousandth of the rating there, as if in kA for A; add \"units: {im: kA}\" to the source",
        [&](const Habit& p) {
          return !is_flow(name_of_place(p)) && is_a_thousandth(p.mean_size(), amps(p, p.load_kva / 2));
        });
    warn_of(0,
            "is over 20 times what the ratings allow there, as if in A for kA, or in mA; correct its unit, "
            "as with "
            "\"units: {im: A}\"",
            [&](const Habit& p) {
              const double most = p.load_kva > 0 ? amps(p, p.most_kva()) : p.inwards == 0 ? p.rated_amps : 0;
              return most > 0 && p.mean_size() > 20 * most;
            });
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

  /// At the places of `beside` if it has any of them, since a feeder's head dwarfs its customers.
  double usual_size(const Group& beside) const {
    std::set<int> places;
    for (const Habit* habit : beside.members) places.insert(habit->channel->location);
    const auto is_beside = [&](const Habit* p) { return places.contains(p->channel->location); };
    const bool shares_places = std::ranges::any_of(members, is_beside);
    std::vector<double> sizes;
    for (const Habit* habit : members) {
      if (!shares_places || is_beside(habit)) sizes.push_back(habit->mean_size());
    }
    std::nth_element(sizes.begin(), sizes.begin() + std::ssize(sizes) / 2, sizes.end());
    return sizes[sizes.size() / 2];
  }

  std::vector<const Habit*> members;

 private:
  Quantity quantity() const { return members[0]->channel->quantity; }
  const std::string& name_of_place(const Habit& p) const { return series_.locations[p.channel->location]; }
  /// Loads run between a hundredth and three times their usual size. Less than that is the noise of a dead
  /// line.
  static bool is_a_thousandth(double size, double usual) {
    return size > 1e-5 * usual && size < 3e-3 * usual;
  }

  /// Warns if more than `share` of the members are odd.
  void warn_of(double share, const std::string& finding,
               const std::function<bool(const Habit&)>& is_odd) const {
    std::vector<std::string> names;
    const Place* first = nullptr;
    for (const Habit* habit : members) {
      if (!is_odd(*habit)) continue;
      names.push_back(series_.name_with_meter(habit->channel->location, habit->channel->meter));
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

/// A date cell that has lost its format is a plain number of days since 1900, with the clock as its fraction.
void check_times(const Series& series, std::vector<std::string>& warnings) {
  constexpr double year_2000 = 36526, year_2050 = 54789;
  bool has_fraction = false;
  for (int step = 0; step < series.steps(); ++step) {
    const Time time = series.times[step];
    const double* days = std::get_if<double>(&time);
    if (days == nullptr || *days < year_2000 || *days > year_2050) return;
    has_fraction = has_fraction || *days != std::floor(*days);
  }
  if (!has_fraction || series.channels.empty()) return;
  warnings.push_back(
      fmt::format("{}: times such as {} are taken as plain numbers; if they are a spreadsheet's dates, add "
                  "\"time_format: excel\" to the source",
                  series.channels[0].place.file, to_string(series.times[0])));
}

}  // namespace

std::vector<std::string> check_plausibility(const Series& series, const Network* feeder) {
  std::vector<Habit> habits = channel_habits(series);
  if (feeder != nullptr) add_ratings(*feeder, series, habits);
  std::vector<std::string> warnings;
  check_times(series, warnings);
  std::map<std::tuple<int, bool, Quantity>, Group> groups;
  for (const Habit& habit : habits) {
    const Series::Channel& channel = *habit.channel;
    if (is_equipment_state(channel.quantity) || habit.count == 0) continue;
    const bool are_flows =
        feeder != nullptr && is_power(channel.quantity) && is_flow(series.locations[channel.location]);
    groups.try_emplace({channel.source, are_flows, channel.quantity}, series, warnings)
        .first->second.members.push_back(&habit);
  }
  for (const auto& [key, group] : groups) {
    const auto [source, are_flows, quantity] = key;
    if (quantity == Quantity::vm) group.check_magnitudes();
    if (quantity == Quantity::im) group.check_currents();
    // Running totals look like any slip of size, and the source's reader has named the cause.
    const bool has_totals = source != none && source < std::ssize(series.sources) &&
                            series.sources[source].has_undeclared_registers;
    if (is_power(quantity) && !has_totals) {
      const auto other =
          groups.find({source, are_flows, quantity == Quantity::p ? Quantity::q : Quantity::p});
      const bool is_rated =
          std::ranges::any_of(group.members, [](const Habit* p) { return p->load_kva > 0; });
      if (are_flows && is_rated) {
        group.check_flows();
      } else {
        group.check_powers(other == groups.end() ? 0 : other->second.usual_size(group));
      }
      if (quantity == Quantity::p) group.check_generators();
    }
    group.check_stuck();
  }
  return warnings;
}

}  // namespace mase
