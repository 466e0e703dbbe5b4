#pragma once

// LoadShape, TShape, PriceShape, GrowthShape and XYcurve.

#include <optional>
#include <vector>

#include "formats/opendss/object.hpp"
#include "network/network.hpp"

namespace mase::opendss {

struct LoadShape : Object {
  static const Class& definition();

  /// The shape that `value` names. `none` gives no shape.
  static const LoadShape* named_or_none(const Value& value);

  /// The P that is largest in magnitude, and the Q beside it.
  [[nodiscard]] std::complex<double> peak() const;

  [[nodiscard]] mase::LoadShape values() const;

  /// The multipliers of P and Q, as a run over time takes them.
  [[nodiscard]] Complex at(double seconds) const;

  void finish() override { in_use.reset(); }
  void copy(const LoadShape& other);

  int points = 0;  ///< 0: as many as are given.
  double interval_seconds = 3600;
  std::vector<double> hours;
  std::vector<double> p;
  std::vector<double> q;
  bool actual = false;
  double p_base = 0;  ///< What `action=normalize` divides by; 0 for the peak.
  double q_base = 0;
  bool holds_each_point = false;  ///< Between given hours, instead of a straight line.
  bool built_in = false;          ///< OpenDSS's `default`, which says nothing about this feeder's loads.
  mutable std::optional<mase::LoadShape> in_use;  ///< `values()`, once `at` has needed them.
};

/// A temperature or a price over time, in `p`.
struct ScalarShape : LoadShape {
  [[nodiscard]] bool tolerates_faults() const override { return true; }
};

const Class& temperature_shape_class();
const Class& price_shape_class();

struct GrowthShape : Object {
  static const Class& definition();
  [[nodiscard]] bool tolerates_faults() const override { return true; }

  /// The product of the multipliers in force in each year from the first up to, but without, `year`.
  [[nodiscard]] double at(int year) const;

  int points = 0;
  std::vector<double> years;
  std::vector<double> multipliers;
};

struct Curve : Object {
  static const Class& definition();

  /// Along straight lines between the points, and beyond them.
  [[nodiscard]] double at(double position) const;

  /// The first position at which it has that value; else that of the end that comes nearer.
  [[nodiscard]] double position_of(double value) const;

  int points = 0;
  std::vector<double> x;
  std::vector<double> y;
};

}  // namespace mase::opendss
