#include "powerflow/power_flow.hpp"

#include <algorithm>

#include "linalg/convergence.hpp"
#include "network/injection.hpp"
#include "network/ports.hpp"

namespace mase {
namespace {

constexpr int most_newton_steps = 40;
constexpr int most_fixed_point_steps = 300;

/// How a leg's current changes with its voltage, by differences, since there are many models.
CurrentDerivative derivative_of_leg(const Injection& injection, Complex volts) {
  const double h = 1e-6 * injection.volts;
  const Complex current = leg_current(injection, volts);
  const Complex by_real = (leg_current(injection, volts + h) - current) / h;
  const Complex by_imaginary = (leg_current(injection, volts + Complex(0, h)) - current) * Complex(0, -1 / h);
  return {(by_real + by_imaginary) / 2.0, (by_real - by_imaginary) / 2.0};
}

/// A generator's rated admittance is negative, and could cancel the network's.
Complex starting_admittance(const Injection& injection) {
  const Complex rated = rated_admittance(injection);
  return rated.real() < 0 ? -1e-6 * rated : rated;
}

}  // namespace

PowerFlow::PowerFlow(const Admittance& admittance, Exchange& exchange)
    : admittance_(admittance),
      exchange_(exchange),
      jacobian_(admittance.pattern(), false),
      v_(admittance.nodes()),
      step_(admittance.nodes()) {}

void PowerFlow::factor(Slopes slopes) {
  admittance_.copy_to(jacobian_);
  if (slopes != Slopes::left_out) {
    for_live_legs(admittance_, [&](const Injection& injection, Leg leg, NodeId node) {
      CurrentDerivative derivative{starting_admittance(injection), {}};
      if (slopes == Slopes::jacobian)
        derivative = derivative_of_leg(injection, volts(leg.from) - volts(leg.to));
      const double scale = admittance_.scale(node, node);
      add_across(jacobian_, leg, {derivative.a * scale, derivative.b * scale});
    });
  }
  jacobian_.factor(exchange_);
  factored_ = slopes != Slopes::left_out;
}

void PowerFlow::inject(std::span<Complex> currents) const {
  for_live_legs(admittance_, [&](const Injection& injection, Leg leg, NodeId node) {
    const Complex drawn =
        leg_current(injection, volts(leg.from) - volts(leg.to)) * (admittance_.base(node) / 1000);
    if (leg.from != ground) currents[leg.from] -= drawn;
    if (leg.to != ground) currents[leg.to] += drawn;
  });
}

void PowerFlow::start(bool loaded) {
  factor(loaded ? Slopes::rated : Slopes::left_out);
  std::fill(v_.begin(), v_.end(), Complex{});
  for (const Admittance::NortonCurrent& drive : admittance_.norton_currents())
    v_[drive.node] += drive.current;
  jacobian_.solve(as_reals(v_), exchange_);
  const Network& network = admittance_.network();
  for (NodeId node = 0; node < std::ssize(v_) && loaded; ++node) {
    const auto [bus, phase] = network.nodes[node];
    if (network.buses[bus].start != 0.0 && admittance_.is_live(node))
      v_[node] = network.buses[bus].start * phase_rotation(std::max(phase, 1) - 1);
  }
  started_ = true;
}

double PowerFlow::error_of_start() {
  admittance_.mismatch(v_, step_);
  for_live_legs(admittance_, [&](const Injection& injection, Leg leg, NodeId node) {
    const Complex drawn =
        starting_admittance(injection) * (volts(leg.from) - volts(leg.to)) * (admittance_.base(node) / 1000);
    if (leg.from != ground) step_[leg.from] -= drawn;
    if (leg.to != ground) step_[leg.to] += drawn;
  });
  return take_step(jacobian_, step_, v_, exchange_);
}

PowerFlow::Outcome PowerFlow::iterate(double tolerance, int most, bool newton) {
  Convergence progress(tolerance);
  int iterations = 0;
  while (iterations < most && !progress.done() && !progress.diverged()) {
    const bool fresh = newton && (progress.slow() || !factored_);
    if (fresh) factor(Slopes::jacobian);
    admittance_.mismatch(v_, step_);
    inject(step_);
    progress.record(take_step(jacobian_, step_, v_, exchange_), fresh);
    ++iterations;
  }
  return {progress.done(), iterations};
}

PowerFlow::Outcome PowerFlow::solve(double tolerance) {
  if (!started_) start();
  const Outcome quick = iterate(tolerance, most_newton_steps, true);
  if (quick.converged) return quick;
  // Newton's steps can circle a kink of a load model, which the fixed-point iteration passes.
  start();
  Outcome patient = iterate(tolerance, most_fixed_point_steps, false);
  patient.iterations += quick.iterations;
  if (!patient.converged) {
    start();
    error_of_start();  // The first step of refinement may be large and still mend it.
    patient.ill_conditioned = !(error_of_start() < 1e-6);
    start();
    started_ = false;
  }
  return patient;
}

std::vector<Complex> PowerFlow::injections() const {
  std::vector<Complex> powers(v_.size());
  inject(powers);
  for (std::size_t node = 0; node < v_.size(); ++node)
    powers[node] = times(v_[node], std::conj(powers[node]));
  add_source_powers(admittance_, v_, std::vector<double>(admittance_.network().sources.size(), 1), powers);
  return powers;
}

double take_step(const BlockMatrix<2>& jacobian, std::span<Complex> mismatch, std::span<Complex> v,
                 Exchange& exchange) {
  jacobian.solve(as_reals(mismatch), exchange);
  Largest change;
  for (std::size_t node = 0; node < v.size(); ++node) {
    v[node] += mismatch[node];
    change.add(mismatch[node]);
  }
  return exchange.max(jacobian.is_regular() ? change.value() : HUGE_VAL);
}

void add_source_powers(const Admittance& admittance, std::span<const Complex> v,
                       std::span<const double> emf_scale, std::span<Complex> powers) {
  const auto volts = [&](NodeId node) {
    return node == ground ? Complex{} : v[node] * admittance.base(node);
  };
  for (std::size_t index = 0; index < emf_scale.size(); ++index) {
    const VoltageSource& source = admittance.network().sources[index];
    const std::size_t size = source.nodes.size();
    for (std::size_t a = 0; a < size; ++a) {
      Complex amps;
      for (std::size_t b = 0; b < size; ++b) {
        amps += source.y[a * size + b] *
                (emf_scale[index] * source.emf[b] - volts(source.nodes[b]) + volts(source.returns[b]));
      }
      if (source.nodes[a] != ground)
        powers[source.nodes[a]] += volts(source.nodes[a]) * std::conj(amps) / 1e3;
      if (source.returns[a] != ground)
        powers[source.returns[a]] -= volts(source.returns[a]) * std::conj(amps) / 1e3;
    }
  }
}

}  // namespace mase
