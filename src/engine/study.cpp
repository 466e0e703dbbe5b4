#include "engine/study.hpp"

#include "engine/matrix_study.hpp"
#include "engine/tensor_study.hpp"
#include "engine/wls_study.hpp"

namespace mase {

std::unique_ptr<Study> make_study(Inputs& inputs, int ranks) {
  const Method method = inputs.scenario.settings.method;
  if (method == Method::tensor) return make_tensor_study(inputs, ranks);
  if (method == Method::wls) return std::make_unique<WlsStudy>(inputs, ranks);
  return make_matrix_study(inputs, ranks);
}

std::unique_ptr<Estimator> make_estimator(const Settings& settings, const Bytes& input, Exchange& exchange) {
  if (settings.method == Method::wls) return make_wls_estimator(settings, input, exchange);
  if (settings.method == Method::matrix) return make_matrix_estimator(settings, input, exchange);
  return make_tensor_estimator(settings, input, exchange);
}

}  // namespace mase
