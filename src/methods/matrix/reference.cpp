#include "methods/matrix/reference.hpp"

#include <array>
#include <cmath>

#include "core/random.hpp"
#include "estimation/injection_flow.hpp"
#include "estimation/measurement_model.hpp"

namespace mase::matrix {
namespace {

// Assumed before any reading, and worth about one.
constexpr double usual_level = 0.7;
constexpr double usual_spread = 0.3;

/// A stream for each column, the same in any partition.
std::vector<Random> streams_of_nodes(const AreaModel& model) {
  std::vector<Random> streams;
  streams.reserve(model.shown().size());
  for (const NodeId node : model.shown()) streams.push_back(Random(0).at(model.network().node_name(node)));
  return streams;
}

Complex random_signs(Random& stream) {
  const int quarter = static_cast<int>(4 * stream.uniform());
  return {quarter % 2 == 0 ? 1.0 : -1.0, quarter < 2 ? 1.0 : -1.0};
}

}  // namespace

LoadLevel fit_load_level(const AreaModel& model, std::span<const Reading> readings, Exchange& exchange) {
  enum { rated_squares, products, read_squares, count, per_part };
  std::array<double, 2 * per_part> sums{};
  for (const Reading& reading : readings) {
    if (is_equipment_state(reading.quantity)) continue;
    const int load = directly_read(model, model.point_of(reading), reading.quantity);
    if (load == none) continue;
    const LoadUnknown& loaded = model.ratings().loaded[load];
    const Complex part = reading.quantity == Quantity::p ? Complex(1, 0) : Complex(0, 1);
    const double rated = dot(part, loaded.load) / loaded.kva();
    const double read = (reading.value - dot(part, loaded.generation)) / loaded.kva();
    double* sum = &sums[reading.quantity == Quantity::p ? 0 : per_part];
    sum[rated_squares] += rated * rated;
    sum[products] += rated * read;
    sum[read_squares] += read * read;
    sum[count] += 1;
  }
  exchange.sum(sums);
  std::array<double, 2> levels{};
  double left = usual_spread * usual_spread, samples = 1;
  for (const int part : {0, 1}) {
    const double* sum = &sums[part * per_part];
    const double level = levels[part] = (sum[products] + usual_level) / (sum[rated_squares] + 1);
    left += sum[read_squares] - 2 * level * sum[products] + level * level * sum[rated_squares];
    samples += sum[count];
  }
  return {{levels[0], levels[1]}, std::sqrt(left / samples)};
}

std::optional<OperatingPoint> find_reference(const AreaModel& model, Complex level,
                                             std::span<const Reading> readings, double source_sigma,
                                             Exchange& exchange) {
  constexpr double tolerance = 1e-8;
  InjectionFlow flow(model, exchange);
  std::vector<Complex> powers;
  for (const Port& port : flow.ports()) powers.push_back(pairwise(level, port.load) + port.generation);
  OperatingPoint point = model.start();
  if (!flow.solve(powers, point, tolerance)) return std::nullopt;
  if (source_sigma == 0) return point;

  // To first order, all voltages rise with the EMF in proportion.
  std::array<double, 2> sums{};
  for (const Reading& reading : readings) {
    if (reading.quantity != Quantity::vm || model.point_of(reading).against != ground ||
        model.point_of(reading).nodes > 1)
      continue;
    const double size = magnitude(point.v[model.point_of(reading).first]);
    const double weight = size / (reading.sigma * reading.sigma);
    sums[0] += weight * (reading.value - size);
    sums[1] += weight * size;
  }
  exchange.sum(sums);
  for (double& emf : point.parameters) emf += sums[0] / (sums[1] + 1 / (source_sigma * source_sigma));
  if (!flow.solve(powers, point, tolerance)) return std::nullopt;
  return point;
}

double find_swing(const LinearFlow& flow, Exchange& exchange) {
  constexpr int probes = 8;
  constexpr double least_swing = 1e-6;
  const AreaModel& model = flow.model();
  std::vector<Random> streams = streams_of_nodes(model);
  std::array<double, 2> sums{0, 2.0 * probes * static_cast<double>(streams.size())};
  std::vector<Complex> ds, dv;
  for (int probe = 0; probe < probes; ++probe) {
    ds.clear();
    for (const LoadUnknown& loaded : model.ratings().loaded)
      ds.push_back(loaded.kva() * random_signs(streams[flow.column(loaded.node)]));
    flow.inject(ds, dv);
    flow.sweep(dv);
    for (const NodeId node : model.shown()) sums[0] += std::norm(dv[node]);
  }
  exchange.sum(sums);
  return std::max(std::sqrt(sums[0] / sums[1]), least_swing);
}

double truncation_measure(const LinearFlow& flow, const std::function<void(std::span<Complex>)>& truncated,
                          Exchange& exchange) {
  constexpr int probes = 128;
  const AreaModel& model = flow.model();
  const std::vector<Complex>& w = flow.reference().v;
  std::vector<Random> streams = streams_of_nodes(model);
  std::array<double, 2> sums{};
  std::vector<Complex> ds(model.ratings().loaded.size()), full;
  for (int probe = 0; probe < probes; ++probe) {
    // Without a ground, only the loads that there are can draw power.
    for (std::size_t k = 0; k < ds.size(); ++k)
      ds[k] = random_signs(streams[flow.column(model.ratings().loaded[k].node)]);
    flow.inject(ds, full);
    for (const NodeId node : model.shown()) {
      const bool grounded = model.admittance().plan().energisation[node] == Energisation::grounded;
      if (grounded && model.ratings().index[node] == none && !is_near_zero(w[node]))
        full[node] = random_signs(streams[flow.column(node)]) / magnitude(w[node]);
    }
    std::vector<Complex> cut = full;
    flow.sweep(full);
    truncated(cut);
    for (const NodeId node : model.shown()) {
      sums[0] += std::norm(full[node] - cut[node]);
      sums[1] += std::norm(full[node]);
    }
  }
  exchange.sum(sums);
  return sums[1] > 0 ? std::sqrt(sums[0] / sums[1]) : 0;
}

}  // namespace mase::matrix
