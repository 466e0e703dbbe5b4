#pragma once

#include <algorithm>

namespace mase::calibration {

/// The least-squares line y = a + b x through a time series, from running sums (Welford's).
class Regression {
 public:
  void add(double x, double y) {
    if (count_ > 0) {
      const double dx = x - last_x_, dy = y - last_y_;
      step_xx_ += dx * dx;
      step_xy_ += dx * dy;
      step_yy_ += dy * dy;
    }
    last_x_ = x;
    last_y_ = y;
    ++count_;
    const double dx = x - mean_x_, dy = y - mean_y_;
    mean_x_ += dx / count_;
    mean_y_ += dy / count_;
    xx_ += dx * (x - mean_x_);
    xy_ += dx * (y - mean_y_);
    yy_ += dy * (y - mean_y_);
  }

  int count() const { return count_; }
  double mean_x() const { return mean_x_; }
  double mean_y() const { return mean_y_; }
  double variance_x() const { return xx_ / std::max(count_ - 1, 1); }
  double slope() const { return xx_ > 0 ? xy_ / xx_ : 0; }
  /// Of y about the line.
  double variance() const { return squares() / std::max(count_ - 2, 1); }

  /// Of successive residuals, and at least 0: ρ = 1 − d / 2, from the Durbin–Watson statistic d.
  double autocorrelation() const {
    const double b = slope();
    return std::max(1 - (step_yy_ - 2 * b * step_xy_ + b * b * step_xx_) / squares() / 2, 0.0);
  }
  /// The number of independent samples that the series is worth.
  double independent_count() const {
    const double rho = autocorrelation();
    return std::max((count_ - 2) * (1 - rho) / (1 + rho), 1.0);
  }
  /// Of each residual less `rho` times the one before.
  double whitened_variance(double rho) const {
    return variance() * (1 + rho * rho - 2 * rho * autocorrelation());
  }

 private:
  /// Kept above 0, for readings without noise.
  double squares() const { return std::max(yy_ - slope() * xy_, 1e-14); }

  int count_ = 0;
  double mean_x_ = 0, mean_y_ = 0, last_x_ = 0, last_y_ = 0;
  double xx_ = 0, xy_ = 0, yy_ = 0;
  double step_xx_ = 0, step_xy_ = 0, step_yy_ = 0;  ///< Of the differences between successive samples.
};

}  // namespace mase::calibration
