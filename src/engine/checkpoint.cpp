#include "engine/checkpoint.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <fstream>

#include "areas/packing.hpp"
#include "core/text.hpp"
#include "io/table.hpp"
#include "results/state_journal.hpp"

namespace mase {
namespace {

/// A quick hash that is the same in every build. It guards against mistakes, not against malice.
class Digest {
 public:
  void add(std::uint64_t word) { value_ = std::rotl((value_ ^ word) * 0x9e3779b97f4a7c15, 29); }
  void add(std::string_view bytes) {
    add(bytes.size());
    for (std::size_t at = 0; at < bytes.size(); at += sizeof value_) {
      std::uint64_t word = 0;
      std::memcpy(&word, &bytes[at], std::min(sizeof word, bytes.size() - at));
      add(word);
    }
  }
  void add_number(double number) { add(std::bit_cast<std::uint64_t>(number)); }
  /// To six digits, since builds differ in the last ones.
  void add_roughly(Complex number) {
    for (const double part : {number.real(), number.imag()}) add_number(static_cast<float>(part));
  }
  std::uint64_t value() const { return value_; }

 private:
  std::uint64_t value_ = 1;
};

void add_network(const Network& network, Digest& digest) {
  for (NodeId node = 0; node < std::ssize(network.nodes); ++node) digest.add(network.node_name(node));
  for (const Branch& branch : network.branches) {
    for (const NodeId node : branch.nodes) digest.add(node);
    for (const Complex y : branch.y) digest.add_roughly(y);
  }
  for (const VoltageSource& source : network.sources) {
    for (const Complex emf : source.emf) digest.add_roughly(emf);
    for (const Complex y : source.y) digest.add_roughly(y);
  }
  for (const Injection& injection : network.injections) {
    for (const Leg leg : injection.legs) digest.add(std::max(leg.from, leg.to));
    digest.add_roughly(injection.power);
  }
  for (const RegControl& control : network.reg_controls)
    digest.add_roughly({control.forward.volts, control.forward.band});
}

/// The files that keys name, other than the feeder and the readings.
void add_named_files(const Entry& entry, Digest& digest) {
  if (entry.is_map()) {
    if (const auto file = entry.find("file")) add_named_files(*file, digest);
  } else if (!entry.is_list() && !parse_number(entry.text()) && entry.text().find('.') != std::string::npos) {
    std::ifstream file(entry.file(), std::ios::binary);
    digest.add(std::string(std::istreambuf_iterator<char>(file), {}));
  }
}

/// The tally and the areas' record as format 1 stored them.
struct FirstFormat {
  Progress progress;

  void serialize(auto& archive) {
    Tally& t = progress.tally;
    archive(progress.fingerprint, t.windows, t.steps, t.iterations, t.readings, t.checked, t.suspect,
            t.removed, t.critical, t.unconverged);
    archive(t.has_fits, t.fits_tested, t.fits_failed_to_converge, t.fits_rejected, t.errors, t.figures);
    archive(progress.warnings, progress.unobservable, progress.areas.solve_seconds, progress.areas.statistics,
            progress.areas.saved);
  }
};

/// The magnitudes of the first `steps` steps; empty if the run stored none.
std::vector<double> stored_magnitudes(const ResultFolder& folder, std::span<const std::string> files,
                                      int steps, int nodes) {
  std::vector<double> vm;
  if (std::ranges::count(files, "state.bin") > 0) {
    replay_journal(folder.partial("state.bin"), columns_of_format(1), steps, nodes,
                   [&](int, const State& state, std::span<const char>) {
                     vm.insert(vm.end(), state.vm.begin(), state.vm.end());
                   });
  } else if (std::ranges::count(files, "state.csv") > 0) {
    Table table(folder.partial("state.csv"), std::vector<std::string>{"vm"});
    const int column = table.column("vm");
    while (std::ssize(vm) < std::ptrdiff_t{steps} * nodes && table.next())
      vm.push_back(table.number_or_gap(column).value_or(no_value));
  }
  return vm;
}

}  // namespace

std::string encode(const Progress& progress) {
  const Bytes bytes = pack(progress);
  return {bytes.begin(), bytes.end()};
}

Progress decode_progress(const ResultFolder::Checkpoint& checkpoint) {
  const Bytes bytes(checkpoint.progress.begin(), checkpoint.progress.end());
  if (checkpoint.format > 1) return unpack<Progress>(bytes);
  Progress progress = unpack<FirstFormat>(bytes).progress;
  progress.first_format = 1;
  return progress;
}

std::uint64_t fingerprint(const Scenario& scenario, const Inputs& inputs) {
  Digest digest;
  digest.add(scenario.text);
  if (inputs.network) add_network(*inputs.network, digest);
  for (const char* key : {"areas", "bounds"}) {
    if (const auto entry = scenario.keys.find(key)) add_named_files(*entry, digest);
  }
  const Series& series = inputs.series();
  for (const std::string& name : series.locations.all()) digest.add(name);
  // Simulated readings follow from the scenario and its profiles, and making them all twice would be slow.
  for (int step = 0; step < (scenario.simulate ? 1 : series.steps()); ++step) {
    digest.add(to_string(series.times[step]));
    for (const Reading& reading : series.between(step, step + 1)) {
      digest.add_number(reading.value);
      digest.add_number(reading.sigma);
      digest.add(static_cast<std::uint64_t>(reading.location) << 8 |
                 static_cast<std::uint64_t>(reading.quantity));
    }
  }
  return digest.value();
}

bool matches_format_1(const ResultFolder::Checkpoint& checkpoint, const Tally& tally,
                      const ResultFolder& folder, const Scenario& scenario, const Series& series,
                      engine::Session& session) {
  const Outputs& wanted = scenario.outputs;
  const auto has = [&](const char* name) { return std::ranges::count(checkpoint.files, name) > 0; };
  if (has("state.csv") != (wanted.csv || (wanted.report && !wanted.hdf5)) ||
      has("state.bin") != wanted.hdf5 || has("residuals.csv") != (wanted.residuals || wanted.report) ||
      has("history.csv") != (wanted.history || wanted.report) ||
      (!wanted.report && has("flows.csv") != wanted.flows) || tally.steps > series.steps())
    return false;

  std::uint64_t readings = 0;
  for (int step = 0; step < tally.steps; ++step) readings += series.between(step, step + 1).size();
  const std::vector<WindowSpan> spans = session.all_windows();
  if (readings != tally.readings || std::ssize(spans) < tally.windows ||
      spans[tally.windows - 1].keep_end != tally.steps)
    return false;

  constexpr double tolerance = 1e-5;  // p.u.; iterative solvers stop a little apart in different builds
  const State state = session.try_window(spans[0]).state;
  const std::vector<double> stored =
      stored_magnitudes(folder, checkpoint.files, spans[0].keep_end, state.nodes);
  return std::equal(stored.begin(), stored.end(), state.vm.begin(),
                    [](double a, double b) { return !(std::abs(a - b) > tolerance); });
}

}  // namespace mase
