#include "engine/fingerprint.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <fstream>

#include "core/text.hpp"

namespace mase {
namespace {

/// A quick hash that is the same in every build. It guards against mistakes, not against malice.
class Digest {
 public:
  explicit Digest(std::uint64_t before = 1) : value_(before) {}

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
  std::uint64_t value_;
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
  } else if (entry.is_list()) {
    for (const Entry& item : entry.items()) add_named_files(item, digest);
  } else if (!parse_number(entry.text()) && entry.text().find('.') != std::string::npos) {
    std::ifstream file(entry.file(), std::ios::binary);
    digest.add(std::string(std::istreambuf_iterator<char>(file), {}));
  }
}

void add_keys(const Entry& entry, Digest& digest) {
  if (entry.is_list()) {
    for (const Entry& item : entry.items()) add_keys(item, digest);
  } else if (!entry.is_map()) {
    digest.add(entry.as_yaml());
  } else {
    std::vector<std::string> keys = entry.keys();
    std::ranges::sort(keys);
    for (const std::string& key : keys) {
      digest.add(key);
      if (const auto value = entry.find(key)) add_keys(*value, digest);
    }
  }
}

}  // namespace

std::uint64_t fingerprint(const Scenario& scenario, const Inputs& inputs) {
  Digest digest;
  // What the first two name is hashed itself, wherever it lies now; the others bear on no stored step.
  constexpr std::array free_keys = {"feeder", "measurements", "lateness", "keep", "to"};
  constexpr std::array keys_of_tables = {"voltage_limits", "timezone"};
  std::vector<std::string> keys = scenario.keys.keys();
  std::ranges::transform(keys, keys.begin(), lower);
  std::ranges::sort(keys);
  for (const std::string& key : keys) {
    const std::optional<Entry> value = scenario.keys.find(key);
    if (!value || std::ranges::count(free_keys, key) > 0) continue;
    if (!scenario.outputs.tables && std::ranges::count(keys_of_tables, key) > 0) continue;
    digest.add(key);
    add_keys(*value, digest);
  }
  digest.add(scenario.live ? 1 : 0);
  if (inputs.network) add_network(*inputs.network, digest);
  for (const char* key : {"areas", "bounds", "corrections", "ratings"}) {
    if (const auto entry = scenario.keys.find(key)) add_named_files(*entry, digest);
  }
  return digest.value();
}

std::uint64_t with_nodes(std::uint64_t fingerprint, const std::vector<std::string>& nodes) {
  Digest digest(fingerprint);
  for (const std::string& node : nodes) digest.add(node);
  return digest.value();
}

ReadingsPrint extended(ReadingsPrint print, const Series& series, int end) {
  std::vector<Digest> named(series.locations.size());
  for (int location = 0; location < series.locations.size(); ++location)
    named[location].add(series.locations[location]);
  for (; print.steps < std::min(end, series.steps()); ++print.steps) {
    const std::vector<Reading> readings = series.between(print.steps, print.steps + 1);
    std::uint64_t sum = 0;
    for (const Reading& reading : readings) {
      Digest own = named[reading.location];
      own.add_number(reading.value);
      own.add_number(reading.sigma);
      own.add(static_cast<std::uint64_t>(reading.quantity));
      sum += own.value();
    }
    Digest digest(print.before_last = print.all);
    digest.add(to_string(series.times[print.steps]));
    digest.add(sum);
    print.all = digest.value();
    print.readings_of_last = readings.size();
  }
  return print;
}

}  // namespace mase
