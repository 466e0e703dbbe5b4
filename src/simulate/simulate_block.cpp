#include "simulate/simulate_block.hpp"

#include <array>

#include "core/text.hpp"
#include "simulate/profile_file.hpp"

namespace mase::simulate {
namespace {

double read_positive(const Entry& entry) {
  if (entry.number(0) == 0) entry.fail("must be more than 0");
  return entry.number(0);
}

Instant read_start(const std::optional<Entry>& entry) {
  constexpr std::string_view usual_day = "2025-06-21T";
  const std::string text = entry ? entry->text() : "00:00";
  for (const std::string& spelling : {text, std::string(usual_day) + text}) {
    const std::optional<Time> time = parse_time(spelling);
    if (time && std::holds_alternative<Instant>(*time)) return std::get<Instant>(*time);
  }
  if (!entry) return {};
  entry->fail("is no time; write it like 11:30 or 2025-06-21T11:30:00Z");
}

/// `keys` are the map that `file` stands in, if it does.
void read_record(const Entry& file, const std::optional<Entry>& keys, double interval, Profile& profile) {
  ProfileFile record = read_profiles(file.file());
  const std::size_t rows = record.columns[0].size();
  if (const auto e = keys ? keys->find("interval") : std::nullopt) {
    if (!record.seconds.empty()) e->fail("cannot be given for a file with a time column; remove it");
    interval = read_positive(*e);
  }
  for (std::size_t row = record.seconds.size(); row < rows; ++row)
    record.seconds.push_back(static_cast<double>(row) * interval);
  const auto peak = keys ? keys->find("peak") : std::nullopt;
  for (std::vector<double>& column : record.columns) {
    const auto [least, most] = std::ranges::minmax(column);
    const double rating = peak ? read_positive(*peak) : std::max(-least, most);
    for (double& value : column) value = rating > 0 ? value / rating : 0;
  }
  profile.kind = Profile::Kind::recorded;
  profile.period = rows > 1 ? 2 * record.seconds[rows - 1] - record.seconds[rows - 2] : interval;
  profile.seconds = std::move(record.seconds);
  profile.names = std::move(record.names);
  profile.columns = std::move(record.columns);
}

/// A word, a file, or a map with either as its `profile`.
Profile read_profile(const Entry& entry, double interval) {
  constexpr std::array<std::string_view, 3> words = {"synthetic", "rated", "feeder"};
  const std::optional<Entry> keys = entry.is_map() ? std::optional(entry) : std::nullopt;
  Profile profile;
  if (const auto e = keys ? keys->find("scale") : std::nullopt) profile.scale = e->number(0);
  const std::optional<Entry> source = keys ? keys->find("profile") : entry;
  if (source && source->text().find_first_of("./") != std::string::npos) {
    read_record(*source, keys, interval, profile);
    return profile;
  }
  if (source) profile.kind = static_cast<Profile::Kind>(source->choice(words));
  for (const char* key : {"interval", "peak"}) {
    if (const auto e = keys ? keys->find(key) : std::nullopt)
      e->fail("is for a profile from a file; remove it");
  }
  return profile;
}

void read_profiles(const Entry& block, Plan& plan) {
  if (const auto load = block.find("load")) {
    if (load->is_map()) load->allow_keys({"profile", "scale", "interval", "peak"});
    plan.load = read_profile(*load, plan.interval);
  }
  const auto solar = block.find("solar");
  if (!solar) return;
  if (solar->is_map()) {
    solar->allow_keys({"profile", "scale", "interval", "peak", "rooftop_share", "rooftop_size"});
    if (const auto e = solar->find("rooftop_share")) plan.rooftop_share = read_share(*e);
    if (const auto e = solar->find("rooftop_size")) plan.rooftop_size = e->number(0);
  }
  plan.solar = read_profile(*solar, plan.interval);
  if (plan.rooftop_share > 0 && plan.solar.kind == Profile::Kind::feeder)
    solar->fail("has rooftops, for which the feeder has no shapes; choose another profile");
}

GrossErrors read_gross_errors(const Entry& entry) {
  if (!entry.is_map()) return {.share = read_share(entry)};
  entry.allow_keys({"share", "sigmas"});
  const std::optional<Entry> share = entry.find("share");
  if (!share) entry.fail("has no share; add one, such as share: 0.01");
  GrossErrors errors{.share = read_share(*share)};
  if (const auto e = entry.find("sigmas")) errors.sigmas = e->number(0);
  return errors;
}

void read_faults(const Entry& entry, Plan& plan) {
  if (!entry.is_map()) entry.fail("must give a share for each kind, such as {phase: 0.1, meter: 0.01}");
  entry.allow_keys({fault_names.begin(), fault_names.end()});
  for (std::size_t kind = 0; kind < fault_names.size(); ++kind) {
    if (const auto e = entry.find(fault_names[kind])) plan.fault_shares[kind] = read_share(*e);
  }
  if (const auto e = entry.find("generation"); e && plan.solar.kind == Profile::Kind::feeder)
    e->fail("is solar, for which the feeder has no shapes; choose another solar profile");
}

std::optional<Entry> find_in_block(const Entry& block, std::string_view key) {
  block.allow_keys({"steps", "start", "interval", "seed", "load", "solar", "sampling", "areas", "noise",
                    "gross_errors", "trials", "controls", "faults"});
  return block.find(key);
}

}  // namespace

double read_share(const Entry& entry) {
  const std::optional<double> share = parse_number(entry.text());
  if (!share || !(*share >= 0 && *share <= 1)) entry.fail("must be a share from 0 to 1; write 30% as 0.3");
  return *share;
}

int seed_of(const Entry& block) {
  const auto seed = find_in_block(block, "seed");
  return seed ? seed->integer(0, 2'000'000'000) : 1;
}

int trials_of(const Entry& block) {
  const auto trials = find_in_block(block, "trials");
  return trials ? trials->integer(1, 1'000'000) : 1;
}

bool runs_controls(const Entry& block) {
  const auto controls = find_in_block(block, "controls");
  return controls && controls->flag();
}

Plan read_plan(const Entry& block, std::span<const std::string> usual_sampling,
               const std::vector<std::string>& area_labels) {
  constexpr double shortest_interval = 1e-3, longest_span = 100 * 365 * 86'400.0;
  Plan plan;
  plan.seed = seed_of(block);
  plan.place = block.place();
  plan.controls = runs_controls(block);
  plan.start = read_start(block.find("start"));
  if (const auto e = block.find("steps")) plan.steps = e->integer(1, 100'000'000);
  if (const auto e = block.find("interval")) plan.interval = e->number(shortest_interval);
  if (plan.steps * plan.interval > longest_span)
    block.fail("spans more than 100 years; lower its steps, or its interval, which is in seconds");
  if (const auto e = block.find("gross_errors")) plan.gross_errors = read_gross_errors(*e);
  read_profiles(block, plan);
  if (const auto e = block.find("faults")) read_faults(*e, plan);
  plan.sampling = read_sampling(block, plan.steps, usual_sampling, area_labels);
  return plan;
}

}  // namespace mase::simulate
