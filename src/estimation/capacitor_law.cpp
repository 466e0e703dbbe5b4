#include "estimation/capacitor_law.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/square.hpp"

namespace mase {
namespace {

/// The share of the time at which a control is out of service, or has other settings than the file's.
constexpr double disobedience = 0.03;
/// The sigma of a setting, as a share of the band between on and off. It covers the control's delay too.
constexpr double setting_sigma = 0.1;

/// A quantity that a control watches, in the units of its settings.
struct Watched {
  JacobianRow row;
  double scale = 1;

  double value() const { return scale * row.value; }
};

class CapacitorLaw {
 public:
  CapacitorLaw(const AreaModel& model, const CapControl& control, const OperatingPoint& point)
      : model_(model), control_(control), point_(point), branch_(model.network().branches[control.watched]) {}

  bool is_live() const {
    for (int phase = 0; phase < branch_.phases; ++phase) {
      if (!is_coupled(branch_, control_.terminal * branch_.conductors + phase) ||
          !model_.admittance().is_live(node(phase)))
        return false;
    }
    return true;
  }

  Watched volts() const {
    return of_phase(control_.pt_phase, [&](int phase) {
      const bool between = control_.line_to_line && control_.pt_phase >= 0 && branch_.phases > 1;
      return read({none, node(phase), 1, between ? node(phase + 1) : ground}, Quantity::vm,
                  model_.admittance().base(node(phase)) / control_.pt_ratio);
    });
  }
  Watched amps() const {
    return of_phase(control_.ct_phase, [&](int phase) {
      return read({control_.watched, node(phase), 1}, Quantity::im, 1 / control_.ct_ratio);
    });
  }
  /// In kW or kvar, over all phases.
  Watched power(Quantity quantity) const {
    NodeId first = node(0), last = first;
    for (int phase = 1; phase < branch_.phases; ++phase) {
      first = std::min(first, node(phase));
      last = std::max(last, node(phase));
    }
    return read({control_.watched, first, last - first + 1}, quantity, 1);
  }

 private:
  NodeId node(int phase) const {
    return branch_.nodes[control_.terminal * branch_.conductors + phase % branch_.phases];
  }
  Watched read(const MeasurementPoint& at, Quantity quantity, double scale) const {
    Watched watched{{}, scale};
    linearise_reading(model_, at, quantity, point_, watched.row);
    return watched;
  }
  /// A mean over the phases is taken as no surer than the first of them.
  Watched of_phase(int choice, auto watched_at) const {
    Watched chosen = watched_at(std::max(choice, 0));
    for (int phase = 1; choice < 0 && phase < branch_.phases; ++phase) {
      Watched other = watched_at(phase);
      if (choice == mean_of_phases) {
        chosen.row.value += (other.row.value - chosen.row.value) / (phase + 1);
      } else if ((other.value() > chosen.value()) == (choice == highest_phase)) {
        chosen = std::move(other);
      }
    }
    return chosen;
  }

  const AreaModel& model_;
  const CapControl& control_;
  const OperatingPoint& point_;
  const Branch& branch_;
};

/// At that power factor, which runs from 0 to 2 with leading above 1.
double kvar_at(double factor, double kw) {
  const double cosine = std::clamp(factor > 1 ? 2 - factor : factor, 0.01, 1.0);
  return std::copysign(kw * std::sqrt(1 / square(cosine) - 1), 1 - factor);
}

}  // namespace

double evidence_of_law(const AreaModel& model, const CapControl& control, const OperatingPoint& point,
                       const Covariance& covariance, Gaussian share, const OperatingPoint& with_share) {
  const CapacitorLaw law(model, control, point);
  if (!law.is_live()) return 0;
  double stays_open = 1, stays_closed = 1;
  // `sign` is 1 if a rise calls for the bank, and −1 if a fall does.
  const auto weigh = [&](const Watched& x, double on, double off, double sign) {
    double together = 0;
    for (const auto& [node, derivative] : x.row.by_v) together += dot(derivative, with_share.v[node]);
    for (const auto& [k, derivative] : x.row.by_parameter) together += derivative * with_share.parameters[k];
    const double slope = x.scale * together / share.variance;
    const double variance =
        std::fmax(square(x.scale) * covariance.variance_of(x.row) - square(slope) * share.variance, 0) +
        square(setting_sigma * (on - off)) + 1e-12;
    const auto chance = [&](double margin) {
      return std::erfc(-sign * margin / std::sqrt(2 * variance)) / 2;
    };
    stays_open *= chance(on - (x.value() - slope * share.mean));
    stays_closed *= chance(x.value() + slope * (1 - share.mean) - off);
  };
  switch (control.kind) {
    case CapControlKind::voltage:
      weigh(law.volts(), control.on, control.off, -1);
      break;
    case CapControlKind::current:
      weigh(law.amps(), control.on, control.off, 1);
      break;
    case CapControlKind::kvar:
      weigh(law.power(Quantity::q), control.on, control.off, 1);
      break;
    case CapControlKind::power_factor: {
      const double kw = law.power(Quantity::p).value();
      weigh(law.power(Quantity::q), std::max(kvar_at(control.on, kw), control.min_kvar),
            kvar_at(control.off, kw), 1);
    }
  }
  if (control.voltage_override && control.kind != CapControlKind::voltage)
    weigh(law.volts(), control.v_min, control.v_max, -1);
  const double evidence = std::log((stays_closed + disobedience) / (stays_open + disobedience));
  return std::isfinite(evidence) ? evidence : 0;
}

}  // namespace mase
