#pragma once

// Transformer, XfmrCode and AutoTrans.

#include <array>
#include <vector>

#include "formats/opendss/object.hpp"

namespace mase::opendss {

struct WindingData {
  bool delta = false;
  double kv = 12.47;  ///< Line to line for two or three phases, else across the coil.
  double kva = 1000;
  bool kva_given = false;
  double tap = 1;
  double percent_r = 0.2;
  double r_neutral = -1;  ///< Negative: not grounded inside the transformer.
  double x_neutral = 0;
  double max_tap = 1.1;
  double min_tap = 0.9;
  int taps = 32;

  [[nodiscard]] double tap_step() const { return taps > 0 ? (max_tap - min_tap) / taps : 0; }
};

/// What a transformer takes from a code.
struct TransformerData {
  WindingData& selected() { return windings[selection]; }

  /// Lets `xhl`, `xht` and `xlt` replace the reactances, if one of them was set.
  void apply_named_reactances();

  bool is_auto =
      false;  ///< The first winding is then rated for the high side, and lies in series with the second.
  std::vector<WindingData> windings{2};
  int selection = 0;
  std::vector<double> reactances = {7};  ///< Percent, for the pairs of windings 12, 13, …, 23, ….
  std::array<double, 3> named_reactances = {7, 35, 30};
  bool named_reactance_set = false;
  double percent_no_load_loss = 0;
  double percent_magnetising = 0;
  double anchor_ppm = 1;
  double normal_kva = 0;  ///< 0: 110% of the first winding's.
};

struct TransformerCode : Object, TransformerData {
  static const Class& definition();

  // Unlike a transformer, a code has no reactance between its first two windings until it is given one.
  void start(Circuit& /*circuit*/) override { reactances = {0}; }
  void finish() override { apply_named_reactances(); }

  int phases = 3;
};

struct Transformer : BranchElement, TransformerData {
  static const Class& definition();

  void start(Circuit& circuit) override;
  void finish() override { apply_named_reactances(); }
  void copy(const Transformer& other);
  void add_to(Builder& builder) const override;

  bool leads = false;  ///< In delta-wye, the low side leads by 30° instead of lagging.
};

}  // namespace mase::opendss
