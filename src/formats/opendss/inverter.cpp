#include "formats/opendss/inverter.hpp"

#include <algorithm>

#include "formats/opendss/builder.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/context.hpp"

namespace mase::opendss {
namespace {

Complex within_rating(const Inverter& inverter, double kw, double kvar, bool idle) {
  const double kva = inverter.kva;
  const double apparent = std::hypot(kw, kvar);
  if (apparent <= kva) return {kw, kvar};
  const auto rest = [&](double used, double sign) {
    return std::copysign(std::sqrt(std::max(kva * kva - used * used, 0.0)), sign);
  };
  if (inverter.power_factor_first && !idle) {
    if (!inverter.curve_power_factor) return Complex(kw, kvar) * (kva / apparent);
    kw = std::copysign(kva * *inverter.curve_power_factor, kw);
    return {kw, rest(kw, kvar)};
  }
  if (inverter.watts_first || idle) return {std::clamp(kw, -kva, kva), rest(kw, kvar)};
  return {rest(kvar, kw), std::clamp(kvar, -kva, kva)};
}

}  // namespace

void Inverter::start(Circuit& circuit) { clock = &circuit.settings; }

void Inverter::put_out(double kw, bool idle) {
  const double wanted = kvar ? *kvar : reactive_power(kw, power_factor);
  const double percent_kw = 100 * std::abs(kw) / rated_kw;
  present_max_kvar = max_kvar;
  present_max_kvar_absorbed = max_kvar_absorbed;
  double& limit = wanted > 0 ? present_max_kvar : present_max_kvar_absorbed;
  const bool ramping = !idle && percent_kw < percent_kw_for_full_kvar;
  if (ramping && wanted != 0) limit *= percent_kw / percent_kw_for_full_kvar;
  if (!idle && percent_kw < percent_kw_for_any_kvar) {
    present_max_kvar = present_max_kvar_absorbed = 0;
  } else if (power_factor_first && !idle && !ramping && std::abs(wanted) > limit) {
    kw *= limit / std::abs(wanted);
  }
  const double q =
      !on && kvar_needs_inverter_on ? 0 : std::copysign(std::min(std::abs(wanted), limit), wanted);
  output = within_rating(*this, kw, q, idle);
}

void Inverter::describe(Injection& injection, Builder& builder) const {
  using enum PowerModel;
  if (model == 3) builder.context().pass_over(*this, "the user-written model");
  if (forms_grid) builder.context().pass_over(*this, "the grid-forming mode");
  injection.kind = type == &storage_class() ? InjectionKind::storage : InjectionKind::pv;
  injection.model = model == 2 ? constant_impedance : limit_current ? limited_current : constant_power;
  if (injection.model == limited_current) injection.shape = {1};
  injection.rated_va = 1000 * kva;
}

}  // namespace mase::opendss
