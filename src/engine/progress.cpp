#include "engine/progress.hpp"

#include <bit>
#include <cstring>

#include "areas/packing.hpp"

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
  std::uint64_t value() const { return value_; }

 private:
  std::uint64_t value_ = 1;
};

}  // namespace

std::string encode(const Progress& progress) {
  const Bytes bytes = pack(progress);
  return {bytes.begin(), bytes.end()};
}

Progress decode_progress(std::string_view bytes) {
  return unpack<Progress>(Bytes(bytes.begin(), bytes.end()));
}

std::uint64_t fingerprint(const Job& job) {
  const Series& series = job.inputs.series;
  Digest digest;
  digest.add(job.inputs.scenario.text);
  for (const std::string& name : job.study->nodes()) digest.add(name);
  for (const std::string& name : series.locations.all()) digest.add(name);
  for (int area = 0; area < job.study->layout().graph.size(); ++area) {
    const Bytes input = job.study->input(area);
    digest.add({input.data(), input.size()});
  }
  // Simulated readings follow from the scenario and its profiles, and making them all twice would be slow.
  const int steps = job.inputs.scenario.simulate ? 1 : series.steps();
  for (int step = 0; step < steps; ++step) {
    digest.add(to_string(series.times[step]));
    for (const Reading& reading : series.between(step, step + 1)) {
      digest.add(std::bit_cast<std::uint64_t>(reading.value));
      digest.add(std::bit_cast<std::uint64_t>(reading.sigma));
      digest.add(reading.location * 10 + static_cast<std::size_t>(reading.quantity));
    }
  }
  return digest.value();
}

}  // namespace mase
