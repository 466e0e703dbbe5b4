#pragma once

#include <vector>

#include "formats/opendss/bank.hpp"

namespace mase::opendss {

struct Capacitor : Bank {
  static const Class& definition();

  enum class Size { kvar, microfarads, matrix };

  struct Step {
    double kvar = 1200;
    double microfarads = 0;
    double r = 0;  ///< Of a series reactor, in ohms.
    double x = 0;
    double harmonic = 0;  ///< That the reactor tunes it to, if not 0.
    bool in_service = true;
  };

  void add_to(Builder& builder) const override;
  [[nodiscard]] double total_kvar() const;

  std::vector<Step> steps{1};
  Size size = Size::kvar;
  Matrix microfarad_matrix;
};

}  // namespace mase::opendss
