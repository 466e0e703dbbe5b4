#pragma once

// LoadShape and XYcurve.

#include <vector>

#include "formats/opendss/object.hpp"
#include "network/network.hpp"

namespace mase::opendss {

struct LoadShape : Object {
  static const Class& definition();

  /// The shape that `value` names. OpenDSS's built-in `default`, and `none`, give no shape.
  static const LoadShape* named_or_none(const Value& value);

  /// The P that is largest in magnitude, and the Q beside it.
  [[nodiscard]] std::complex<double> peak() const;

  [[nodiscard]] mase::LoadShape values() const;

  int points = 0;  ///< 0: as many as are given.
  double interval_seconds = 3600;
  std::vector<double> hours;
  std::vector<double> p;
  std::vector<double> q;
  bool actual = false;
  double p_base = 0;  ///< What `action=normalize` divides by; 0 for the peak.
  double q_base = 0;
};

struct Curve : Object {
  static const Class& definition();

  /// Along straight lines between the points, and beyond them.
  [[nodiscard]] double at(double position) const;

  int points = 0;
  std::vector<double> x;
  std::vector<double> y;
};

}  // namespace mase::opendss
