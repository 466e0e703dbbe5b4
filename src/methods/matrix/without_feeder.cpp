// `als` and `admm` by low rank alone. An entry is a value less the mean of its quantity on its phase, over
// the spread of that quantity.

#include <array>
#include <cmath>

#include "core/angles.hpp"
#include "core/names.hpp"
#include "methods/matrix/estimators.hpp"
#include "methods/matrix/papers.hpp"

namespace mase::matrix {
namespace {

/// Phases 1 to 3, also spelled a to c, after all other nodes.
constexpr std::array<double, phase_classes> nominal_angles{0, -120, 120, 0};

std::optional<Row> row_of(Quantity quantity) {
  if (quantity == Quantity::vm) return vm_row;
  if (quantity == Quantity::va) return va_row;
  if (quantity == Quantity::p) return p_row;
  if (quantity == Quantity::q) return q_row;
  return std::nullopt;
}

struct Scales {
  double deviation(Row row, int group, double value) const {
    const double difference = value - centres[row][group];
    return row == va_row ? degrees(wrap(radians(difference))) : difference;
  }

  std::array<std::array<double, phase_classes>, rows_per_step> centres{
      {{1, 1, 1, 1}, nominal_angles, {}, {}}};
  std::array<double, rows_per_step> units{};  ///< 0 for a quantity that is never read.
};

class WithoutFeeder : public Estimator {
 public:
  WithoutFeeder(const Options& options, const NodesInput& input, Exchange& exchange)
      : options_(options), exchange_(exchange), unloaded_(input.nodes.size()) {
    for (const std::string& node : input.nodes) phases_.push_back(phase_class(node));
    for (const int node : input.zero_injections) unloaded_[node] = true;
  }

  Estimate estimate(const Window& window) override;

 private:
  Scales find_scales(std::span<const Reading> readings) const;
  State state_of(const MatrixXd& x, const Scales& scales) const;
  void name_gaps(const Completion& problem, Estimate& estimate) const;

  Options options_;
  Exchange& exchange_;
  std::vector<int> phases_;
  std::vector<bool> unloaded_;
};

Scales WithoutFeeder::find_scales(std::span<const Reading> readings) const {
  Scales scales;
  std::array<Complex, rows_per_step * phase_classes> means{};  // a sum and a count; of angles, a phasor
  for (const Reading& reading : readings) {
    if (const auto row = row_of(reading.quantity)) {
      means[*row * phase_classes + phases_[reading.location]] +=
          *row == va_row ? std::polar(1.0, radians(reading.value)) : Complex(reading.value, 1);
    }
  }
  exchange_.sum(as_reals(means));
  for (int k = 0; k < std::ssize(means); ++k) {
    if (means[k] == Complex()) continue;
    scales.centres[k / phase_classes][k % phase_classes] =
        k / phase_classes == va_row ? degrees(std::arg(means[k])) : means[k].real() / means[k].imag();
  }
  std::array<Complex, rows_per_step> squares{};
  for (const Reading& reading : readings) {
    if (const auto row = row_of(reading.quantity)) {
      const double deviation = scales.deviation(*row, phases_[reading.location], reading.value);
      squares[*row] += Complex(deviation * deviation + reading.sigma * reading.sigma, 1);
    }
  }
  exchange_.sum(as_reals(squares));
  for (int row = 0; row < rows_per_step; ++row)
    scales.units[row] = std::sqrt(squares[row].real() / std::max(squares[row].imag(), 1.0));
  return scales;
}

Estimate WithoutFeeder::estimate(const Window& window) {
  const std::vector<Reading> readings = in_polar_form(window.readings);
  const Scales scales = find_scales(readings);
  Completion problem(window.steps(), static_cast<int>(phases_.size()));
  problem.columns = problem.active_columns = exchange_.sum(static_cast<double>(phases_.size()));
  problem.nuclear_weight = std::sqrt(problem.columns);
  Estimate estimate;
  for (const Reading& reading : readings) {
    if (const auto row = row_of(reading.quantity)) {
      const double unit = scales.units[*row];
      problem.add(reading.step, *row, reading.location,
                  scales.deviation(*row, phases_[reading.location], reading.value) / unit,
                  std::hypot(reading.sigma / unit, least_entry_sigma));
    } else if (estimate.warnings.empty()) {
      estimate.warnings.emplace_back("a vre without its vim, or a vim without its vre, has no effect");
    }
  }
  name_gaps(problem, estimate);
  estimate.state = state_of(complete(problem, options_, exchange_, estimate), scales);

  for (const Reading& reading : window.readings) {
    const State& state = estimate.state;
    const std::size_t at = state.at(reading.step, reading.location);
    const Complex v = std::polar(1.0, radians(state.va[at])) * state.vm[at];
    const double turned = reading.value - degrees(wrap(radians(reading.value - state.va[at])));
    const std::array by_quantity{state.vm[at], turned, v.real(), v.imag(), state.p[at], state.q[at]};
    estimate.residuals.push_back({by_quantity.at(static_cast<int>(reading.quantity))});
  }
  return estimate;
}

State WithoutFeeder::state_of(const MatrixXd& x, const Scales& scales) const {
  State state(static_cast<int>(x.rows()) / rows_per_step, static_cast<int>(x.cols()));
  for (int t = 0; t < state.steps; ++t) {
    for (int node = 0; node < state.nodes; ++node) {
      const auto value = [&](Row row) {
        return scales.centres[row][phases_[node]] + scales.units[row] * x(t * rows_per_step + row, node);
      };
      const std::size_t at = state.at(t, node);
      state.vm[at] = value(vm_row);
      state.va[at] = degrees(wrap(radians(value(va_row))));
      state.p[at] = unloaded_[node] ? 0 : value(p_row);
      state.q[at] = unloaded_[node] ? 0 : value(q_row);
    }
  }
  return state;
}

void WithoutFeeder::name_gaps(const Completion& problem, Estimate& estimate) const {
  std::vector<double> rows(problem.weights.rows());
  for (int node = 0; node < problem.weights.cols(); ++node) {
    bool has_voltage = false;
    for (int row = 0; row < std::ssize(rows); ++row) {
      rows[row] += problem.weights(row, node);
      has_voltage = has_voltage || (row % rows_per_step == vm_row && problem.weights(row, node) > 0);
    }
    if (!has_voltage) estimate.unobservable.push_back(node);
  }
  if (!estimate.unobservable.empty()) {
    estimate.warnings.emplace_back(
        "low rank alone cannot recover a node with no reading of |V| in a window; such nodes are listed as "
        "unobservable, and stay near the mean of their phase; add a feeder");
  }
  exchange_.sum(rows);
  if (!exchange_.is_root()) return;
  constexpr std::array<Quantity, rows_per_step> quantities{Quantity::vm, Quantity::va, Quantity::p,
                                                           Quantity::q};
  for (int row = 0; row < rows_per_step; ++row) {
    int unread = 0;
    for (int t = 0; t < problem.steps(); ++t) unread += rows[t * rows_per_step + row] == 0 ? 1 : 0;
    if (unread == 0) continue;
    estimate.warnings.push_back(
        "low rank alone cannot recover " + std::string(name_of(quantities[row])) +
        (unread == problem.steps()
             ? ", which is never read in a window, so it is nominal; add a feeder"
             : " at a step where no node has it read, so there it is the mean; add a feeder"));
  }
}

}  // namespace

std::unique_ptr<Estimator> make_completion(const Options& options, const NodesInput& input,
                                           Exchange& exchange) {
  return std::make_unique<WithoutFeeder>(options, input, exchange);
}

}  // namespace mase::matrix
