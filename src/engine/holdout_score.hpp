#pragma once

#include <map>
#include <string>
#include <vector>

#include "estimation/method.hpp"

namespace mase {

/// A guess at a hidden reading. Either figure may be `no_value`.
struct Prediction {
  double value = no_value;
  double sigma = no_value;
};

/// A few dropouts would outweigh all other errors, so a holdout goes by these magnitudes alone.
inline bool is_plausible_magnitude(double per_unit) { return per_unit > 0.5 && per_unit < 1.5; }

/// The errors at hidden readings, by quantity.
class HoldoutScore {
 public:
  void add(const Reading& hidden, Prediction estimate, Prediction interpolation);

  /// `holdout.quantities` of the summary; docs/holdout.md describes it.
  Json to_json(const Names& locations) const;
  /// The same in plain words, a line for each quantity.
  std::vector<std::string> findings() const;

 private:
  struct Errors {
    void add(const Reading& hidden, Prediction prediction);
    double mean() const { return error_sum / count; }
    double cover() const { return 100.0 * covered / with_sigma; }
    Json to_json() const;

    int count = 0, with_sigma = 0, covered = 0;
    double error_sum = 0, size_sum = 0;
  };
  struct OfQuantity {
    Errors estimate, interpolation;
    std::map<int, Errors> by_location;
    int not_estimated = 0;
    int implausible = 0;
  };

  std::map<Quantity, OfQuantity> quantities_;
};

}  // namespace mase
