#include "run/study.hpp"

#include "run/matrix_study.hpp"
#include "run/tensor_study.hpp"
#include "run/wls_study.hpp"

namespace mase::run {

std::unique_ptr<Study> make_study(Inputs& inputs, int ranks) {
  const Method method = inputs.scenario.settings.method;
  if (method == Method::tensor) return make_tensor_study(inputs, ranks);
  if (method == Method::wls) return std::make_unique<WlsStudy>(inputs, ranks);
  return make_matrix_study(inputs, ranks);
}

std::unique_ptr<Estimator> make_estimator(const Settings& settings, const Bytes& brief, Exchange& exchange) {
  if (settings.method == Method::wls) return make_wls_estimator(settings, brief, exchange);
  if (settings.method == Method::matrix) return make_matrix_estimator(settings, brief, exchange);
  return make_tensor_estimator(settings, brief, exchange);
}

}  // namespace mase::run
