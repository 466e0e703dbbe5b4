// On a base of one volt per coil, let Z be the short-circuit impedances seen from winding 1:
//     Z_ii = z_1i,   Z_ij = (z_1i + z_1j − z_ij) / 2,   for i, j > 1.
// With A taking coil voltages to their differences from the first, one phase has the admittance Aᵀ Z⁻¹ A.
// The core's losses and magnetising current sit on winding 2.

#include "formats/opendss/transformer.hpp"

#include <algorithm>
#include <numbers>

#include "formats/opendss/bank.hpp"
#include "formats/opendss/builder.hpp"
#include "formats/opendss/context.hpp"

namespace mase::opendss {
namespace {

using WindingSetter = void (*)(TransformerData&, const Value&);

void set_connection(TransformerData& t, const Value& v) { t.selected().delta = v.is_delta(); }
void set_winding_kv(TransformerData& t, const Value& v) { t.selected().kv = v.positive(); }
void set_winding_kva(TransformerData& t, const Value& v) { t.selected().kva = v.positive(); }
void set_winding_tap(TransformerData& t, const Value& v) { t.selected().tap = v.positive(); }
void set_winding_resistance(TransformerData& t, const Value& v) { t.selected().percent_r = v.number(); }

/// Unlike `kvas`, `kva` on the first winding, or on either of two, rates them all.
void set_common_kva(TransformerData& data, const Value& value) {
  set_winding_kva(data, value);
  if (data.selection > 0 && data.windings.size() > 2) return;
  for (WindingData& winding : data.windings) winding.kva = data.selected().kva;
}

void set_winding_count(TransformerData& data, const Value& value) {
  const int count = value.integer(2, most_conductors);
  data.windings.assign(count, {});
  data.reactances.resize(count * (count - 1) / 2, 30);
  data.selection = std::min(data.selection, count - 1);
}

template <class T, WindingSetter set>
void on_selected(T& target, const Value& value) {
  set(target, value);
}

/// Sets each winding in turn, and leaves the last selected.
template <class T, auto set>
void on_each(T& target, const Value& list) {
  const std::vector<Value> items = list.items();
  const int count = static_cast<int>(target.windings.size());
  for (target.selection = 0; target.selection < count && target.selection < std::ssize(items);
       ++target.selection) {
    if (!items[target.selection].text.empty()) set(target, items[target.selection]);
  }
  target.selection = count - 1;
}

template <class T, int pair>
void set_named_reactance(T& target, const Value& value) {
  target.named_reactances[pair] = value.number();
  target.named_reactance_set = true;
  if constexpr (std::is_same_v<T, Transformer>) {
    if (value.number() == 0 && pair < std::ssize(target.reactances)) {
      fail("OpenDSS would replace a reactance of zero by a large one; give a small one instead");
    }
  }
}

template <class T>
std::vector<Property<T>> count_properties() {
  return {
      {"phases", [](T& t, const Value& v) { t.phases = v.count(); }},
      {"windings", on_selected<T, set_winding_count>},
      {"wdg",
       [](T& t, const Value& v) { t.selection = v.integer(1, static_cast<int>(t.windings.size())) - 1; }},
  };
}

template <class T>
std::vector<Property<T>> winding_properties() {
  return {
      {"conn", on_selected<T, set_connection>},
      {"kv", on_selected<T, set_winding_kv>},
      {"kva", on_selected<T, set_common_kva>},
      {"tap", on_selected<T, set_winding_tap>},
      {"%r", on_selected<T, set_winding_resistance>},
      {"rneut", [](T& t, const Value& v) { t.selected().r_neutral = v.number(); }},
      {"xneut", [](T& t, const Value& v) { t.selected().x_neutral = v.number(); }},
  };
}

template <class T>
std::vector<Property<T>> rating_properties() {
  const auto set_reactances = [](T& t, const Value& v) {
    const std::size_t pairs = t.reactances.size();
    t.reactances = v.numbers();
    t.reactances.resize(pairs);
  };
  return {
      {"conns", on_each<T, set_connection>},
      {"kvs", on_each<T, set_winding_kv>},
      {"kvas", on_each<T, set_winding_kva>},
      {"taps", on_each<T, set_winding_tap>},
      {"xhl", set_named_reactance<T, 0>},
      {"xht", set_named_reactance<T, 1>},
      {"xlt", set_named_reactance<T, 2>},
      {"xscarray", +set_reactances},
      {"thermal n m flrise hsrise", harmless},
      {"%loadloss",
       [](T& t, const Value& v) { t.windings[0].percent_r = t.windings[1].percent_r = v.number() / 2; }},
      {"%noloadloss", &T::percent_no_load_loss},
      {"normhkva", &T::normal_kva},
      {"emerghkva", harmless},
  };
}

template <class T>
std::vector<Property<T>> tap_changer_properties() {
  return {
      {"maxtap", [](T& t, const Value& v) { t.selected().max_tap = v.number(); }},
      {"mintap", [](T& t, const Value& v) { t.selected().min_tap = v.number(); }},
      {"numtaps", [](T& t, const Value& v) { t.selected().taps = v.integer(0, 1'000'000); }},
  };
}

template <class T>
std::vector<Property<T>> core_properties() {
  return {{"%imag", &T::percent_magnetising},
          {"ppm_antifloat", &T::anchor_ppm},
          {"%rs", on_each<T, set_winding_resistance>}};
}

template <class T>
std::vector<Property<T>> numbered_reactance_properties() {
  return {{"x12", set_named_reactance<T, 0>},
          {"x13", set_named_reactance<T, 1>},
          {"x23", set_named_reactance<T, 2>}};
}

void set_winding_bus(Transformer& transformer, const Value& value) {
  transformer.connect(transformer.selection, value);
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

Winding network_winding(const Transformer& transformer, const WindingData& data, double phase_va,
                        double frequency_ratio) {
  Winding winding;
  winding.volts = phase_volts(data.kv, transformer.phases, data.delta);
  winding.tap = data.tap;
  winding.min_tap = data.min_tap;
  winding.max_tap = data.max_tap;
  winding.tap_step = data.tap_step();
  winding.anchor = {0, -0.5e-6 * transformer.anchor_ppm * phase_va / (winding.volts * winding.volts)};
  if (data.delta) {
    winding.rotation = delta_rotation(transformer);
  } else if (data.r_neutral < 0) {
    winding.neutral = winding.anchor;
  } else {
    const Complex ohms(data.r_neutral, data.x_neutral * frequency_ratio);
    winding.neutral = ohms == 0.0 ? 1e6 : 1.0 / ohms;
  }
  return winding;
}

Matrix leakage_admittance(const TransformerData& data, double phase_va, double frequency_ratio) {
  const int count = static_cast<int>(data.windings.size());
  Matrix between(count);
  for (int i = 0, pair = 0; i < count; ++i) {
    for (int j = i + 1; j < count; ++j, ++pair) {
      const Complex percent(data.windings[i].percent_r + data.windings[j].percent_r,
                            data.reactances[pair] * frequency_ratio);
      between(i, j) = between(j, i) = percent / (100 * phase_va);
    }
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
  const double to_neutral =
      branch.windings[0].volts / (windings[0].delta && phases > 1 ? std::numbers::sqrt3 : 1);
  if (rated_amps == 0)
    branch.rated_amps = (normal_kva > 0 ? 1000 * normal_kva / phases : 1.1 * phase_va) / to_neutral;
  builder.add(*this, std::move(branch));
}

const Class& TransformerCode::definition() {
  using T = TransformerCode;
  static const ClassOf<T> type("xfmrcode", {count_properties<T>(),
                                            winding_properties<T>(),
                                            rating_properties<T>(),
                                            tap_changer_properties<T>(),
                                            core_properties<T>(),
                                            numbered_reactance_properties<T>(),
                                            {{"rdcohms seasons ratings", harmless}, {"like", like}}});
  return type;
}

const Class& Transformer::definition() {
  using T = Transformer;
  const auto set_lead = [](T& t, const Value& v) {
    t.leads = v.choice({"lag", "lead", "ansi", "euro"}) % 2 == 1;
  };
  static const ClassOf<T> type(
      "transformer", {count_properties<T>(),
                      {{"bus", set_winding_bus}},
                      winding_properties<T>(),
                      {{"buses", on_each<T, set_winding_bus>}},
                      rating_properties<T>(),
                      {{"sub", harmless}},
                      tap_changer_properties<T>(),
                      {{"subname", harmless}},
                      core_properties<T>(),
                      {{"bank", harmless}, {"xfmrcode", take_transformer_code}, {"xrconst", harmless}},
                      numbered_reactance_properties<T>(),
                      {{"leadlag", +set_lead}, {"wdgcurrents core rdcohms seasons ratings", harmless}},
                      branch_properties<T>(),
                      element_properties<T>()});
  return type;
}

}  // namespace mase::opendss
