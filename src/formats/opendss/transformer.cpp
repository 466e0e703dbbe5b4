// On a base of one volt per coil, let Z be the short-circuit impedances seen from winding 1:
//     Z_ii = z_1i,   Z_ij = (z_1i + z_1j − z_ij) / 2,   for i, j > 1.
// With A taking coil voltages to their differences from the first, one phase has the admittance Aᵀ Z⁻¹ A.
// The core's losses and magnetising current sit on winding 2.
//
// An autotransformer is tested between its terminals H, X and T, but its coils are the series one, the common
// one and the tertiary. With n the ratio of the common coil to the series one (Dommel, EMTP Theory Book,
// chapter 6),
//     z_sc = (1 + n)² z_hx,   x_st = n (1 + n) x_hx + (1 + n) x_ht − n x_xt,   z_ct = z_xt.

#include "formats/opendss/transformer.hpp"

#include <algorithm>
#include <numbers>

#include "formats/opendss/bank.hpp"
#include "formats/opendss/builder.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/context.hpp"
#include "formats/opendss/winding_properties.hpp"

namespace mase::opendss {
namespace {

void set_winding_bus(Transformer& transformer, const Value& value) {
  transformer.connect(transformer.selection, value);
}

void set_lead(Transformer& transformer, const Value& value) {
  transformer.leads = value.choice({"lag", "lead", "ansi", "euro"}) % 2 == 1;
}

void take_transformer_code(Transformer& transformer, const Value& value) {
  const TransformerCode& code = named<TransformerCode>(value);
  const int selection = std::min(transformer.selection, static_cast<int>(code.windings.size()) - 1);
  static_cast<TransformerData&>(transformer) = code;
  transformer.selection = selection;
  transformer.phases = code.phases;
  if (code.reactances[0] == 0) value.context.warn(code.full_name() + " has no reactance; give it XHL");
}

/// Which way a delta's coils turn, so that the low side of a delta-wye lags or leads.
int delta_rotation(const Transformer& transformer) {
  const WindingData& first = transformer.windings[0];
  const WindingData& second = transformer.windings[1];
  if (first.delta == second.delta) return 1;
  const bool high_side_is_delta = first.kv >= second.kv ? first.delta : second.delta;
  return high_side_is_delta == transformer.leads ? 1 : -1;
}

/// OpenDSS gives a trace of a series coil to one whose two sides are rated alike.
double series_volts(const Transformer& transformer) {
  const double kv = transformer.windings[0].kv - transformer.windings[1].kv;
  return kv != 0 ? phase_volts(kv, transformer.phases, false) : 0.1 * transformer.windings[0].kv;
}

Winding network_winding(const Transformer& transformer, const WindingData& data, double phase_va,
                        double frequency_ratio) {
  Winding winding;
  winding.volts = phase_volts(data.kv, transformer.phases, data.delta);
  const bool in_series = transformer.is_auto && &data == transformer.windings.data();
  if (in_series) {
    winding.volts = series_volts(transformer);
    winding.rotation = series_winding;
  }
  winding.tap = data.tap;
  winding.min_tap = data.min_tap;
  winding.max_tap = data.max_tap;
  winding.tap_step = data.tap_step();
  winding.anchor = {0, -0.5e-6 * transformer.anchor_ppm * phase_va / (winding.volts * winding.volts)};
  if (data.delta) {
    winding.rotation = delta_rotation(transformer);
  } else if (data.r_neutral < 0) {
    winding.neutral = transformer.is_auto ? 0 : winding.anchor;
  } else {
    const Complex ohms(data.r_neutral, data.x_neutral * frequency_ratio);
    winding.neutral = ohms == 0.0 ? 1e6 : 1.0 / ohms;
  }
  return winding;
}

Matrix leakage_admittance(const Transformer& data, double phase_va, double frequency_ratio) {
  const int count = static_cast<int>(data.windings.size());
  Matrix between(count);
  for (int i = 0, pair = 0; i < count; ++i) {
    for (int j = i + 1; j < count; ++j, ++pair) {
      const Complex percent(data.windings[i].percent_r + data.windings[j].percent_r,
                            data.reactances[pair] * frequency_ratio);
      between(i, j) = between(j, i) = percent / (100 * phase_va);
    }
  }
  if (data.is_auto) {
    const double n = phase_volts(data.windings[1].kv, data.phases, false) / series_volts(data);
    if (count > 2) {
      const double x_xt = frequency_ratio * data.reactances[2] / (100 * phase_va);
      between(0, 2).imag(n * (1 + n) * between(0, 1).imag() + (1 + n) * between(0, 2).imag() - n * x_xt);
    }
    between(0, 1) *= (1 + n) * (1 + n);
  }
  Matrix z(count - 1);
  for (int i = 1; i < count; ++i) {
    for (int j = 1; j < count; ++j) z(i - 1, j - 1) = (between(0, i) + between(0, j) - between(i, j)) / 2.0;
  }
  const Matrix inner = inverse(std::move(z));
  Matrix y(count);
  for (int i = 1; i < count; ++i) {
    for (int j = 1; j < count; ++j) {
      y(i, j) = inner(i - 1, j - 1);
      y(i, 0) -= y(i, j);
      y(0, j) -= y(i, j);
      y(0, 0) += y(i, j);
    }
  }
  return y;
}

}  // namespace

void TransformerData::apply_named_reactances() {
  if (named_reactance_set && windings.size() <= 3) {
    std::copy_n(named_reactances.begin(), reactances.size(), reactances.begin());
  }
  named_reactance_set = false;
}

void Transformer::start(Circuit& /*circuit*/) {
  is_auto = type == &autotransformer_class();
  if (!is_auto) return;
  windings[0].kv = 115;
  reactances[0] = named_reactances[0] = 10;
}

// OpenDSS leaves out the magnetising current, the anchor and the sense of the phase shift.
void Transformer::copy(const Transformer& other) {
  const Transformer own = *this;
  copy_settings(*this, other);
  percent_magnetising = own.percent_magnetising;
  anchor_ppm = own.anchor_ppm;
  leads = own.leads;
  selection = std::min(own.selection, static_cast<int>(windings.size()) - 1);
}

void Transformer::add_to(Builder& builder) const {
  const double phase_va = 1000 * windings[0].kva / phases;
  const double ratio = builder.settings().frequency / base_frequency;
  Branch branch =
      builder.start_branch(*this, BranchKind::transformer, static_cast<int>(windings.size()), phases + 1);
  branch.windings.reserve(windings.size());
  for (const WindingData& data : windings)
    branch.windings.push_back(network_winding(*this, data, phase_va, ratio));
  Matrix y = leakage_admittance(*this, phase_va, ratio);
  if (!builder.no_load())
    y(1, 1) += Complex(percent_no_load_loss, -percent_magnetising / ratio) * (phase_va / 100);
  branch.basis = std::move(y.entries);
  const double to_neutral = phase_volts(windings[0].kv, phases, windings[0].delta) /
                            (windings[0].delta && phases > 1 ? std::numbers::sqrt3 : 1);
  if (rated_amps == 0)
    branch.rated_amps = (normal_kva > 0 ? 1000 * normal_kva / phases : 1.1 * phase_va) / to_neutral;
  builder.add(*this, std::move(branch));
}

const Class& TransformerCode::definition() {
  using T = TransformerCode;
  static const ClassOf<T> type("xfmrcode", {count_properties<T>(),
                                            winding_properties<T>(),
                                            neutral_properties<T>(),
                                            rating_properties<T>(),
                                            tap_changer_properties<T>(),
                                            core_properties<T>(),
                                            numbered_reactance_properties<T>(),
                                            {{"rdcohms seasons ratings", harmless}, {"like", like}}});
  return type;
}

const Class& Transformer::definition() {
  using T = Transformer;
  static const ClassOf<T> type(
      "transformer", {count_properties<T>(),
                      {{"bus", set_winding_bus}},
                      winding_properties<T>(),
                      neutral_properties<T>(),
                      {{"buses", on_each<T, set_winding_bus>}},
                      rating_properties<T>(),
                      {{"sub", harmless}},
                      tap_changer_properties<T>(),
                      {{"subname", harmless}},
                      core_properties<T>(),
                      {{"bank", harmless}, {"xfmrcode", take_transformer_code}, {"xrconst", harmless}},
                      numbered_reactance_properties<T>(),
                      {{"leadlag", set_lead}, {"wdgcurrents core rdcohms seasons ratings", harmless}},
                      branch_properties<T>(),
                      element_properties<T>()});
  return type;
}

const Class& autotransformer_class() {
  using T = Transformer;
  static const ClassOf<T> type(
      "autotrans", {count_properties<T>(),
                    {{"bus", set_winding_bus}},
                    winding_properties<T>(),
                    {{"rdcohms core", harmless}, {"buses", on_each<T, set_winding_bus>}},
                    rating_properties<T>({"xhx", "xht", "xxt"}),
                    {{"sub", harmless}},
                    tap_changer_properties<T>(),
                    {{"subname", harmless}},
                    core_properties<T>(),
                    {{"bank xrconst", harmless}, {"leadlag", set_lead}, {"wdgcurrents", harmless}},
                    branch_properties<T>(),
                    element_properties<T>()});
  return type;
}

}  // namespace mase::opendss
