#include "readings/reading_maker.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "core/text.hpp"
#include "io/input.hpp"
#include "readings/locations.hpp"
#include "readings/reading_rules.hpp"

namespace mase {

ReadingMaker::ReadingMaker(const ReadingSource& source, BaseLookup base_volts, Catalogue& catalogue,
                           ReadingSink sink)
    : source_(source),
      base_volts_(std::move(base_volts)),
      catalogue_(catalogue),
      sink_(std::move(sink)),
      number_(catalogue.begin_source()),
      registers_(source.interval) {
  summary_.name = Input(source.file).name;
}

void ReadingMaker::begin_table(const Place& place, const char* code_page, std::string_view noun) {
  place_ = &place;
  noun_ = noun;
  ++summary_.tables;
  if (source_.locations && !directory_) directory_.emplace(*source_.locations, code_page);
}

bool ReadingMaker::refuses_word(std::string_view word) {
  if (!refuse_ || word.empty()) return false;
  refuse_(fmt::format("the value {} is not a number; leave the cell empty for a gap", in_quotes(word)));
  return true;
}

bool ReadingMaker::ignores(std::string_view word) const {
  return std::find(source_.ignore.begin(), source_.ignore.end(), word) != source_.ignore.end();
}

bool ReadingMaker::keeps_quality(std::string_view flag) {
  constexpr std::size_t most_listed = 10;
  const std::string word = lower(flag);
  if (!source_.good_quality) {
    if (flags_kept_.size() < most_listed) flags_kept_.insert(word);
    return true;
  }
  if (std::ranges::count(*source_.good_quality, word) > 0) return true;
  skips_.add(noun_ == "interval" ? noun_ : "row", "whose quality flag is not among good_quality", *place_);
  return false;
}

bool ReadingMaker::find_placement(Target& target) {
  std::vector<MeterDirectory::Placement>* rows = directory_ ? directory_->find(target.id) : nullptr;
  if (rows == nullptr && refuse_) {
    if (source_.skips_unknown_meters) return skip("whose id is not in locations"), false;
    throw InputError(*place_,
                     fmt::format("the id {} is not in {}; add it there, or set \"unknown_meters: skip\"",
                                 in_quotes(target.id), source_.locations.value_or("").string()));
  }
  if (rows == nullptr) {
    // Even where that is an error, all such ids are gathered first, so that they can be mended in one go.
    if (unknown_ids_.size() == 0) first_unknown_ = *place_;
    unknown_ids_.add(target.id);
    skip("whose id is not in locations");
    return false;
  }
  auto row = rows->begin();
  if (rows->size() > 1) {
    row = std::ranges::find(*rows, target.measured, &MeterDirectory::Placement::measured);
    if (row == rows->end())
      row = std::ranges::find_if(*rows, [](const auto& each) { return !each.measured; });
    if (row == rows->end()) {
      throw InputError(*place_,
                       fmt::format("the id {} has several rows in {}, and none is known to be for this "
                                   "value; add one for its quantity, or give each tag one row",
                                   in_quotes(target.id), source_.locations.value_or("").string()));
    }
  }
  row->was_seen = true;
  if (!target.measured) target.measured = row->measured;
  if (target.unit.empty() && (!row->measured || row->measured == target.measured)) target.unit = row->unit;
  target.location = row->location;
  target.placement = &*row;
  return true;
}

void ReadingMaker::add_phase(Target& target) {
  const std::optional<std::string> phase = parse_phase(target.phase);
  if (takes_phase(target.location)) {
    if (!phase) {
      throw InputError(*place_,
                       fmt::format("the phase {} is unknown; write A, B, C, 1, 2, 3, L1, L2, L3, N, a "
                                   "pair such as AB, or nothing for all phases",
                                   in_quotes(target.phase)));
    }
    if (!phase->empty()) target.location = location_ = fmt::format("{}.{}", target.location, *phase);
    return;
  }
  // The column may just repeat the location's phase. Several would be averaged as if each were the whole.
  if (!phase || !target.measured || is_equipment_state(target.measured->quantity)) return;
  const std::string& first =
      phase_of_id_.try_emplace(fmt::format("{} {}", target.id, target.measured->index()), *phase)
          .first->second;
  if (first == *phase) return;
  throw InputError(*place_, fmt::format("{} has rows for several phases, but is placed at {}, which takes no "
                                        "phase; place it at its bus",
                                        in_quotes(target.id), target.location));
}

bool ReadingMaker::aim(Target& target) {
  target.location = target.id;
  const auto is_ignored = [&] {
    if (source_.ignore.empty() || !ignores(target.location)) return false;
    skip("that ignore lists");
    return true;
  };
  if (is_ignored()) return false;
  if (directory_ && (!find_placement(target) || is_ignored())) return false;
  if (target.phase.empty()) return true;
  add_phase(target);
  return !is_ignored();
}

SourceSurvey::Kind& ReadingMaker::kind_of(Measured measured, std::string_view unit_text) {
  if (SourceSurvey::Kind* known = survey_.find_kind(measured, unit_text)) return *known;
  const std::optional<Unit> unit = unit_text.empty()
                                       ? source_.for_measured(source_.units, measured).value_or(Unit{})
                                       : parse_unit(measured.quantity, unit_text);
  if (!unit) {
    throw InputError(*place_, fmt::format("{} is no unit of {}; use one of {}", in_quotes(unit_text),
                                          name_of(measured), units_of(measured.quantity)));
  }
  const bool is_energy = unit->kind == Unit::Kind::energy;
  if (source_.has_registers && is_power(measured.quantity) && !is_energy && unit_text.empty() &&
      !source_.for_measured(source_.units, measured)) {
    throw InputError(*place_,
                     fmt::format("{0} has no unit, and \"energy: register\" is for energy; give it one, as "
                                 "in \"units: {{{0}: {1}}}\"",
                                 name_of(measured), measured.quantity == Quantity::p ? "kWh" : "kvarh"));
  }
  return survey_.add_kind(measured, unit_text, *unit, is_energy && source_.has_registers);
}

double ReadingMaker::scale_of(Unit unit, int location, double seconds) {
  if (unit.kind == Unit::Kind::plain) return unit.scale;
  if (unit.kind == Unit::Kind::energy) {
    if (seconds > 0) return unit.scale * 3600 / seconds;
    throw InputError(*place_,
                     "energy needs the length of its interval; add one to the source, such as \"interval: "
                     "15min\", or for running totals \"energy: register\"");
  }
  if (location >= std::ssize(bases_)) bases_.resize(location + 1);
  BaseVolts& base = bases_[location];
  if (base.volts == 0) {
    const std::string& name = catalogue_.name(location);
    base = base_volts_(name).value_or(BaseVolts());
    if (base.volts == 0) {
      throw InputError(*place_,
                       fmt::format("{} has no base voltage for a reading in volts; name a feeder, or give "
                                   "the areas file a column base_kv, to ground",
                                   in_quotes(name)));
    }
    if (is_between_phases(name)) base = {base.volts * std::numbers::sqrt3, true};
  }
  const bool needs_line_base = unit.kind == Unit::Kind::line_volts && !base.is_between_phases;
  return unit.scale / (base.volts * (needs_line_base ? std::numbers::sqrt3 : 1));
}

double ReadingMaker::sign_of(Measured measured, std::string_view location) const {
  if (measured.direction == Direction::net &&
      !(source_.consumption_is_positive && is_power(measured.quantity)))
    return 1;
  // A flow is into its element under either convention, and what the element imports flows into it.
  const double inwards = measured.direction == Direction::out ? -1 : 1;
  return is_flow(location) ? inwards : -inwards;
}

int ReadingMaker::meter_of(const Target& target) {
  if (target.placement == nullptr) return none;
  if (target.placement->meter == none) target.placement->meter = catalogue_.add_meter(target.placement->id);
  return target.placement->meter;
}

const char* ReadingMaker::add(const Target& target, Measured measured, const Period& period, double value,
                              OwnSigma own) {
  const bool has_own = !std::isnan(own.amount);
  const Quantity quantity = measured.quantity;
  const std::optional<ReadingSource::Sigma>& usual = source_.for_measured(source_.sigma, measured);
  if (!has_own && !usual && !is_equipment_state(quantity)) {
    kind_of(measured, target.unit);  // a wrong unit is the likelier fault
    throw InputError(*place_,
                     fmt::format("no sigma for {0}; add a sigma column, or to the source a key such as "
                                 "\"sigma: {{{0}: 1%}}\"",
                                 name_of(quantity)));
  }
  const ReadingSource::Sigma sigma =
      has_own ? ReadingSource::Sigma{own.is_percent ? own.amount / 100 : own.amount, own.is_percent}
              : usual.value_or(ReadingSource::Sigma{});
  if (std::isinf(sigma.amount)) return skip("that an infinite sigma switches off"), nullptr;

  SourceSurvey::Kind& kind = kind_of(measured, target.unit);
  const int meter = meter_of(target), location = catalogue_.enter(target.location, quantity, *place_, meter);
  const double scale = kind.is_register ? kind.unit.scale : scale_of(kind.unit, location, period.seconds);
  if (const char* fault = fault_of_value(quantity, value * scale)) return fault;
  const double sign = sign_of(measured, target.location);
  TimedReading reading{period.start, period.seconds, sign * principal_value(quantity, value * scale), 0,
                       location,     quantity};
  if (!is_equipment_state(quantity)) {
    reading.sigma = sigma.is_share
                        ? sigma.amount * (kind.is_register ? 1 : size_for_share(quantity, reading.value))
                        : sigma.amount * (has_own ? scale : 1);
  }
  const bool is_directed = measured.direction != Direction::net;
  if (is_directed && value * scale < -3 * reading.sigma)
    return "is negative, but import and export both count upwards; for a value with a sign, use p or q";

  const bool adds_up = source_.combine == ReadingSource::Combine::sum;
  if (meter != none || is_directed || adds_up || kind.unit.kind == Unit::Kind::energy) {
    reading.meter_channel = catalogue_.meter_channels()->enter(
        {location, meter, measured, is_directed || adds_up || kind.is_register ? target.ordinal : 0},
        source_.combine, number_, *place_);
  }
  if (kind.is_register) reading.time = period.stamp;
  if (!refuse_) survey_.add(kind, value, reading, meter == none ? location : meter);
  if (!kind.is_register) return emit(reading), nullptr;

  if (!source_.interval && std::holds_alternative<double>(period.stamp))
    return "is a running total at a time that is a plain number; give the source an interval";
  using Sigma = Registers::Total::Sigma;
  const Registers::Total total{value * scale, scale, sign, !is_directed,
                               sigma.is_share ? Sigma::share
                               : has_own      ? Sigma::kwh
                                              : Sigma::kw};
  if (!refuse_) return registers_.add(reading, total), nullptr;
  registers_.add_next(reading, total, [this](const TimedReading& power) { emit(power); });
  return nullptr;
}

void ReadingMaker::emit(const TimedReading& reading) {
  if (reading.meter_channel != none) {
    MeterChannel& channel = (*catalogue_.meter_channels())[reading.meter_channel];
    const double time = as_number(reading.time);
    channel.first = std::min(channel.first, time);
    channel.last = refuse_ ? HUGE_VAL : std::max(channel.last, time);
  }
  ++readings_;
  sink_(reading);
}

void ReadingMaker::finish() {
  summary_.unknown_ids = unknown_ids_.all();
  if (directory_) summary_.silent_ids = directory_->ids_not_seen();
  if (directory_ && unknown_ids_.size() > 0) {
    constexpr int most_examined = 50;
    const std::vector<std::string>& ids = summary_.unknown_ids;
    std::string damage;
    for (int k = 0; k < std::min(most_examined, unknown_ids_.size()) && damage.empty(); ++k)
      damage = directory_->damage_to(ids[k]);
    const std::string file = source_.locations.value_or("").string();
    if (!source_.skips_unknown_meters) {
      throw InputError(
          first_unknown_,
          fmt::format("the id {} is not in {}{}; add it there, with any leading zeros, or list it under "
                      "the source's ignore key, or set \"unknown_meters: skip\"{}",
                      in_quotes(ids[0]), file,
                      ids.size() > 1 ? ", nor " + list_some(std::span(ids).subspan(1)) : "", damage));
    }
    findings_.push_back(
        fmt::format("{} lacks {}: {}{}", file, counted(ids.size(), "id"), list_some(ids), damage));
  }
  const auto name_of_channel = [this](int number) {
    const MeterChannel::Key& key = (*catalogue_.meter_channels())[number].key;
    return fmt::format("{} at {}", name_of(key.measured),
                       catalogue_.series().name_with_meter(key.location, key.meter));
  };
  for (std::string& finding :
       registers_.finish([this](const TimedReading& reading) { emit(reading); }, name_of_channel))
    findings_.push_back(std::move(finding));
  for (std::string& finding : survey_.finish(summary_)) findings_.push_back(std::move(finding));
  catalogue_.series().sources[number_] = summary_;
}

std::vector<std::string> ReadingMaker::warnings() const {
  std::vector<std::string> all = skips_.sentences(summary_.name);
  all.insert(all.end(), findings_.begin(), findings_.end());
  if (!unused_.empty()) {
    all.push_back(fmt::format(
        "skipped {} that no title such as \"671.2 p [kW]\" describes ({}); the columns key maps others",
        counted(unused_.size(), "column"), list_some(std::vector(unused_.begin(), unused_.end()))));
  }
  if (flags_kept_.size() > 1) {
    std::vector<std::string> flags(flags_kept_.size());
    std::ranges::transform(flags_kept_, flags.begin(), in_quotes);
    all.push_back(
        fmt::format("kept the rows of every quality flag ({}); list the good ones under good_quality",
                    fmt::join(flags, ", ")));
  }
  for (std::string& warning : all) warning.insert(0, summary_.name + ": ");
  return all;
}

}  // namespace mase
