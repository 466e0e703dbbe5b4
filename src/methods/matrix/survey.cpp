#include "methods/matrix/survey.hpp"

#include <algorithm>
#include <cmath>

#include "core/angles.hpp"
#include "estimation/measurement_model.hpp"
#include "methods/matrix/dense.hpp"
#include "methods/matrix/reference.hpp"

namespace mase::matrix {
namespace {

Complex phasor_at(const State& state, std::size_t at) {
  return state.vm[at] * std::polar(1.0, radians(state.va[at]));
}

FlowError error_of(std::span<const Complex> dv, const LinearFlow& flow, const State& exact) {
  FlowError error;
  int count = 0;
  for (const NodeId node : flow.model().shown()) {
    const Complex v = phasor_at(exact, flow.column(node));
    if (is_near_zero(v)) continue;
    const Complex ratio = (flow.reference().v[node] + dv[node]) / v;
    error.vm += 100 * std::abs(std::abs(ratio) - 1);
    error.va += std::abs(degrees(std::arg(ratio)));
    ++count;
  }
  return {error.vm / std::max(count, 1), error.va / std::max(count, 1)};
}

}  // namespace

std::vector<double> singular_values(const State& state) {
  constexpr int quantities = 5;
  double largest = 1e-9;
  for (std::size_t at = 0; at < state.size(); ++at)
    largest = std::max(largest, std::hypot(state.p[at], state.q[at]));
  MatrixXd x(quantities * state.steps, state.nodes);
  for (int t = 0; t < state.steps; ++t) {
    for (int node = 0; node < state.nodes; ++node) {
      const std::size_t at = state.at(t, node);
      const Complex v = phasor_at(state, at);
      x.col(node).segment<quantities>(quantities * t) << v.real(), v.imag(), state.vm[at],
          state.p[at] / largest, state.q[at] / largest;
    }
  }
  const Eigen::VectorXd values =
      Spectrum(outer_products(x, x)).values.head(std::min(x.rows(), x.cols())).cwiseSqrt();
  std::vector<double> shares;
  for (const double value : values) shares.push_back(value / values.sum());
  return shares;
}

FlowSurvey survey_flow(Subnetwork part, const Options& options, const Window& window, const State& state,
                       std::span<const int> area_of_node, const AreaGraph& graph) {
  Exchange alone;
  AreaModel model(std::move(part), alone);
  model.set_meter_points(window.meter_points);
  const Complex level = fit_load_level(model, window.readings, alone).level;
  const LinearFlow flow(
      model,
      find_reference(model, level, window.readings, options.source_sigma, alone).value_or(model.start()),
      alone);
  const auto truncated = [&](std::span<Complex> values) {
    const std::vector<Complex> currents(values.begin(), values.end());
    std::fill(values.begin(), values.end(), Complex());
    std::vector<Complex> dv(values.size());
    for (int area = 0; area < graph.size(); ++area) {
      std::fill(dv.begin(), dv.end(), Complex());
      for (const NodeId node : model.shown()) {
        if (area_of_node[flow.column(node)] == area) dv[node] = currents[node];
      }
      flow.sweep(dv);
      const std::vector<int>& near = graph.neighbours[area];
      for (const NodeId node : model.shown()) {
        const int own = area_of_node[flow.column(node)];
        if (own == area || std::binary_search(near.begin(), near.end(), own)) values[node] += dv[node];
      }
    }
  };

  FlowSurvey survey;
  survey.truncation = truncation_measure(flow, truncated, alone);
  std::vector<Complex> ds, full;
  for (const LoadUnknown& loaded : model.ratings().loaded) {
    const int column = survey.loaded.emplace_back(flow.column(loaded.node));
    // A source's power hides that of a load beside it, which moves no voltage to speak of.
    const bool plain = directly_read(model, {none, loaded.node, 1}, Quantity::p) != none;
    const Complex s(state.p[column], state.q[column]);
    ds.push_back(plain ? s - flow.reference().s[ds.size()] : 0);
  }
  flow.inject(ds, full);
  std::vector<Complex> cut = full;
  flow.sweep(full);
  truncated(cut);
  survey.full = error_of(full, flow, state);
  survey.truncated = error_of(cut, flow, state);
  return survey;
}

}  // namespace mase::matrix
