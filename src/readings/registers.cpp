#include "readings/registers.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "core/text.hpp"
#include "readings/reading_rules.hpp"

namespace mase {
namespace {

/// An interval's energy is credible up to this many times a register's usual one.
constexpr double credible_multiple = 20;

}  // namespace

/// The median of the first changes; 0 if there is at most the one that is in question.
double Registers::Register::usual_change() const {
  if (first_changes.size() < 2) return 0;
  std::vector<float> sizes = first_changes;
  std::ranges::nth_element(sizes, sizes.begin() + (std::ssize(sizes) - 1) / 2);
  return sizes[(sizes.size() - 1) / 2];
}

std::optional<double> Registers::Register::rolled_over(double from, double to) const {
  constexpr double fewest_counts = 1000;
  const double counts = from / kind.kwh_per_count;
  if (counts <= 0 || to < 0) return std::nullopt;
  const double decimal = std::max(fewest_counts, std::pow(10, std::floor(std::log10(counts)) + 1));
  std::optional<double> least;
  for (const double modulus : {decimal, 0x1p15, 0x1p16, 0x1p24, 0x1p31, 0x1p32}) {
    const double full = modulus * kind.kwh_per_count, energy = full - from + to;
    const double usual = usual_change() < 0.1 * full ? usual_change() : 0;
    const double most = usual > 0 ? std::max(credible_multiple * usual, 1e-5 * full) : 1e-3 * full;
    if (from < full && energy <= std::min(most, 0.25 * full))
      least = std::min(energy, least.value_or(energy));
  }
  return least;
}

void Registers::add(const TimedReading& reading, const Total& total) {
  const auto [entry, is_new] = number_of_channel_.try_emplace(reading.meter_channel, registers_.size());
  if (is_new) {
    Register& own = registers_.emplace_back();
    own.pattern = reading;
    own.kind = total;
  }
  // The spool's location is the register here, and its offset the kind of sigma.
  spool_.add({total.kwh, reading.sigma, spool_.number_of(reading.time), entry->second,
              static_cast<float>(total.sigma_kind)});
}

void Registers::add_next(const TimedReading& reading, const Total& total, const ReadingSink& sink) {
  constexpr std::size_t enough = 101;
  constexpr double longest_gap = 32 * 86400;  // s; beyond it, one of the times is wrong
  const auto [entry, is_new] = number_of_channel_.try_emplace(reading.meter_channel, registers_.size());
  Register& own = is_new ? registers_.emplace_back() : registers_[entry->second];
  const Spool::Row row{total.kwh, reading.sigma, 1, entry->second, static_cast<float>(total.sigma_kind)};
  const double since = as_number(reading.time) - as_number(own.pattern.time);
  if (!is_new && since == 0) return;
  if (!is_new && since > 0 && since < longest_gap) {
    times_ = {own.pattern.time, reading.time};
    own.step = 0;
    advance(own, row, sink);
    if (const auto power = std::exchange(own.waiting, std::nullopt)) sink(*power);
    if (row.value != own.last.value && own.first_changes.size() < enough)
      own.first_changes.push_back(static_cast<float>(std::abs(row.value - own.last.value)));
  }
  own.pattern = reading;
  own.kind = total;
  own.last = row;
}

void Registers::for_each_total(const std::function<void(Register&, const Spool::Row&)>& visit) {
  for (Register& own : registers_) own.step = none;
  std::vector<Spool::Row> rows;
  for (int step = 0; step < std::ssize(times_); ++step) {
    rows.clear();
    spool_.fetch(step, rows);
    for (const Spool::Row& row : rows) {
      Register& own = registers_[row.location];
      visit(own, row);
      if (std::exchange(own.step, step) != step) own.last = row;
    }
  }
}

void Registers::note(Kind kind, const Register& own, int step) {
  Event& event = events_[kind];
  if (event.count++ > 0) return;
  event.first_channel = own.pattern.meter_channel;
  event.first_step = step;
}

std::optional<double> Registers::energy_since_last(Register& own, const Spool::Row& row) {
  const double from = own.last.value, to = row.value, change = to - from;
  const std::optional<double> before_last = std::exchange(own.before_last, from);
  const std::optional<double> before_reset = std::exchange(own.before_reset, std::nullopt);
  if (change >= 0 && from >= 0 && !before_reset) return change;

  const double usual = own.usual_change();
  const bool is_credible =
      usual > 0 ? std::abs(change) <= credible_multiple * usual : std::abs(change) <= 0.01 * std::abs(from);
  if (change >= 0) {
    const bool ends_dropout = before_reset && to >= *before_reset;
    const bool resets_negative_total = from < 0 && std::abs(to) < 0.5 * std::abs(from);
    if (is_credible || !(ends_dropout || resets_negative_total)) return change;
  } else {
    if (const std::optional<double> energy = own.rolled_over(from, to)) {
      note(rollover, own, row.time);
      own.before_last.reset();
      return energy;
    }
    const bool falls_to_nothing = to >= 0 && to < 0.5 * from;
    if (own.kind.is_net && !falls_to_nothing && (is_credible || (usual == 0 && from <= 0))) {
      if (to > 0) note(backwards, own, row.time);
      return change;
    }
    // If the total goes on from the one before the last, the last was a spike.
    if (own.waiting && before_last && to >= *before_last && !is_credible) {
      own.waiting.reset();
      note(reset, own, own.step);
    }
    own.before_reset = from;
  }
  own.before_last.reset();
  note(reset, own, row.time);
  return std::nullopt;
}

void Registers::advance(Register& own, const Spool::Row& row, const ReadingSink& sink) {
  if (own.step == none) return;
  if (own.step == row.time) {
    if (row.value != own.last.value) note(conflict, own, row.time);
    return;
  }
  const std::optional<double> energy = energy_since_last(own, row);
  if (const auto waiting = std::exchange(own.waiting, std::nullopt)) sink(*waiting);
  if (!energy) return;
  const double seconds = (as_number(times_[row.time]) - as_number(times_[own.step])) * seconds_per_unit_;
  if (!(seconds > 0 && seconds < 1e9) || seconds > 1.5 * interval_.value_or(HUGE_VAL))
    return note(gap, own, own.step);

  TimedReading reading = own.pattern;
  reading.time = times_[own.step];
  reading.seconds = seconds;
  reading.value = own.kind.sign * *energy * 3600 / seconds;
  const auto sigma_kind = static_cast<Total::Sigma>(row.offset);
  reading.sigma = sigma_kind == Total::Sigma::kwh ? std::hypot(own.last.sigma, row.sigma) * 3600 / seconds
                  : sigma_kind == Total::Sigma::share
                      ? row.sigma * size_for_share(reading.quantity, reading.value)
                      : row.sigma;
  if (fault_of_value(reading.quantity, reading.value) != nullptr) return note(reset, own, row.time);
  own.waiting = reading;
}

std::vector<std::string> Registers::finish(const ReadingSink& sink,
                                           const std::function<std::string(int)>& name_of_channel) {
  times_ = spool_.close();
  if (times_.size() > 1 && std::holds_alternative<double>(times_[0])) {
    // Plain numbers have no unit, so the closest two are taken to be one interval apart.
    double closest = HUGE_VAL;
    for (std::size_t k = 1; k < times_.size(); ++k)
      closest = std::min(closest, elapsed(times_[k - 1], times_[k]));
    seconds_per_unit_ = interval_.value_or(closest) / closest;
  }
  for_each_total([](Register& own, const Spool::Row& row) {
    constexpr std::size_t enough = 101;
    const double change = std::abs(row.value - own.last.value);
    if (own.step != none && change > 0 && own.first_changes.size() < enough)
      own.first_changes.push_back(static_cast<float>(change));
  });
  for_each_total([&](Register& own, const Spool::Row& row) { advance(own, row, sink); });
  for (const Register& own : registers_) {
    if (own.waiting) sink(*own.waiting);
  }

  using Wording = std::array<std::string_view, 3>;
  constexpr std::array<Wording, conflict + 1> wordings = {
      Wording{"counted on through", "rollover", "of a register"},
      Wording{"took", "interval", "in which a register runs backwards as power in the other direction"},
      Wording{"skipped", "interval", "in which a register was reset or jumped"},
      Wording{"skipped", "gap", "between totals that is longer than the source's interval"},
      Wording{"skipped", "total", "unlike an earlier one for the same time"}};
  std::vector<std::string> warnings;
  for (std::size_t kind = 0; kind < events_.size(); ++kind) {
    const Event& event = events_[kind];
    if (event.count == 0) continue;
    const auto& [verb, noun, rest] = wordings[kind];
    warnings.push_back(fmt::format("{} {} {}, the first of {} at {}", verb, counted(event.count, noun), rest,
                                   name_of_channel(event.first_channel),
                                   to_string(times_[event.first_step])));
  }
  return warnings;
}

}  // namespace mase
