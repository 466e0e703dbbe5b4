#pragma once

// The properties that Transformer, XfmrCode and AutoTrans share.

#include <algorithm>
#include <array>

#include "formats/opendss/context.hpp"
#include "formats/opendss/transformer.hpp"

namespace mase::opendss {

using WindingSetter = void (*)(TransformerData&, const Value&);

inline void set_connection(TransformerData& t, const Value& v) {
  const bool in_series = t.is_auto && (v.text.starts_with('s') || v.text.starts_with('a'));
  // An autotransformer's first two windings are its series and its common one, whatever they are given.
  t.selected().delta = !in_series && v.is_delta() && !(t.is_auto && t.selection < 2);
}

inline void set_winding_kv(TransformerData& t, const Value& v) { t.selected().kv = v.positive(); }
inline void set_winding_kva(TransformerData& t, const Value& v) {
  t.selected().kva = v.positive();
  t.selected().kva_given = true;
}
inline void set_winding_tap(TransformerData& t, const Value& v) { t.selected().tap = v.positive(); }
inline void set_winding_resistance(TransformerData& t, const Value& v) {
  t.selected().percent_r = v.number();
}

/// Unlike `kvas`, `kva` on the first winding, or on either of two, rates them all.
inline void set_common_kva(TransformerData& data, const Value& value) {
  set_winding_kva(data, value);
  if (data.selection > 0 && data.windings.size() > 2) return;
  for (WindingData& winding : data.windings) {
    winding.kva = data.selected().kva;
    winding.kva_given = true;
  }
}

inline void set_winding_count(TransformerData& data, const Value& value) {
  const int count = value.integer(2, most_conductors);
  data.windings.assign(count, {});
  if (data.is_auto) data.windings[0].kv = 115;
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
  if (!std::is_base_of_v<Transformer, T> || value.number() != 0) return;
  // OpenDSS puts its defaults in its place, and then takes their percent for per unit.
  target.named_reactances[pair] = 100 * TransformerData().named_reactances[pair];
  if (pair >= std::ssize(target.reactances)) return;
  value.context.warn(
      fmt::format("{}: a reactance of zero counts as {}%, as in OpenDSS; give a small one, such as 0.001",
                  target.full_name(), target.named_reactances[pair]));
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
      {"conn", on_selected<T, set_connection>},       {"kv", on_selected<T, set_winding_kv>},
      {"kva", on_selected<T, set_common_kva>},        {"tap", on_selected<T, set_winding_tap>},
      {"%r", on_selected<T, set_winding_resistance>},
  };
}

template <class T>
std::vector<Property<T>> neutral_properties() {
  return {{"rneut", [](T& t, const Value& v) { t.selected().r_neutral = v.number(); }},
          {"xneut", [](T& t, const Value& v) { t.selected().x_neutral = v.number(); }}};
}

template <class T>
std::vector<Property<T>> rating_properties(std::array<std::string_view, 3> reactances = {"xhl", "xht",
                                                                                         "xlt"}) {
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
      {reactances[0], set_named_reactance<T, 0>},
      {reactances[1], set_named_reactance<T, 1>},
      {reactances[2], set_named_reactance<T, 2>},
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

}  // namespace mase::opendss
