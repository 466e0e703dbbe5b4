#include "results/fit_log.hpp"

#include <algorithm>
#include <cmath>

#include <boost/math/special_functions/gamma.hpp>
#include <fmt/format.h>

#include "core/text.hpp"

namespace mase {
namespace {

/// Later failures are still marked and counted.
constexpr int failures_explained = 20;

double chi_square_tail(double chi_square, int degrees_of_freedom) {
  namespace policies = boost::math::policies;
  using Plain =
      policies::policy<policies::promote_double<false>, policies::overflow_error<policies::ignore_error>>;
  return boost::math::gamma_q(degrees_of_freedom / 2.0, chi_square / 2, Plain());
}

std::string_view explain(StepFit::Failure failure) {
  switch (failure) {
    case StepFit::Failure::iteration_limit:
      return "it was still converging, so allow more iterations";
    case StepFit::Failure::too_few_readings:
      return "readings are lacking, so part of the state is undetermined; add readings or "
             "pseudo-measurements, and see mase check";
    case StepFit::Failure::ill_conditioned:
      return "there are readings enough, but the problem is badly conditioned; raise the smallest sigmas, "
             "the smallest impedances or the tolerance";
    default:
      return "there are readings enough, but no state of the feeder comes near them, so the state written is "
             "that of the rated loads; check their units and signs, and the taps and switches, or set "
             "bad_data: remove";
  }
}

std::string name_worst(std::span<const Reading> readings, std::span<const Residual> residuals,
                       const Series& series) {
  std::vector<std::pair<double, std::size_t>> sizes;
  const bool normalised = std::any_of(residuals.begin(), residuals.end(), [](const Residual& residual) {
    return std::abs(residual.normalized) > 1;
  });
  for (std::size_t k = 0; k < readings.size(); ++k) {
    const double size = normalised ? residuals[k].normalized
                                   : (readings[k].value - residuals[k].estimate) / readings[k].sigma;
    if (std::isfinite(size) && residuals[k].status != Residual::Status::removed)
      sizes.emplace_back(-std::abs(size), k);
  }
  std::sort(sizes.begin(), sizes.end());
  sizes.resize(std::min<std::size_t>(3, sizes.size()));
  std::vector<std::string> worst;
  worst.reserve(sizes.size());
  for (const auto& [size, k] : sizes) {
    worst.push_back(fmt::format("{} at {} ({:.3g} sigma)", name_of(readings[k].quantity),
                                series.name_with_meter(readings[k].location, readings[k].meter), -size));
  }
  return worst.empty() ? "" : ". The worst residuals are " + list_some(worst);
}

}  // namespace

FitLog::FitLog(const Series& series, Tally& tally, std::optional<TextFile> file, int format)
    : series_(series), tally_(tally), has_trusted_(format > 1), file_(std::move(file)) {
  if (file_)
    file_->begin_with(std::string("time,converged,iterations,chi_square,degrees_of_freedom,p_value") +
                      (has_trusted_ ? ",trusted" : ""));
}

void FitLog::add(int step, const StepFit& fit, std::span<const Reading> readings,
                 std::span<const Residual> residuals, bool explains, std::vector<std::string>& warnings) {
  const std::string time = to_string(series_.times[step]);
  const bool converged = fit.failure == StepFit::Failure::no_failure;
  const bool testable = converged && fit.degrees_of_freedom > 0 && std::isfinite(fit.chi_square);
  const double p_value = testable ? chi_square_tail(fit.chi_square, fit.degrees_of_freedom) : no_value;
  tally_.fits_tested += testable ? 1 : 0;
  if (p_value < significance) tally_.fits_rejected.push_back(time);
  if (file_) {
    *file_ << time << (converged ? ",1," : ",0,") << fit.iterations << "," << fit.chi_square << ","
           << fit.degrees_of_freedom << "," << p_value
           << (!has_trusted_                   ? "\n"
               : converged && !fit.is_misfit() ? ",1\n"
                                               : ",0\n");
  }
  if (converged || !explains || ++tally_.fits_failed_to_converge > failures_explained) return;
  warnings.push_back(fmt::format("the step at {} did not converge in {}: {}{}", time,
                                 counted(fit.iterations, "iteration"), explain(fit.failure),
                                 name_worst(readings, residuals, series_)));
}

void FitLog::flush() {
  if (file_) file_->flush();
}

}  // namespace mase
