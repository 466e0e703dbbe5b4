#include "methods/registry.hpp"

#include "methods/matrix/method.hpp"
#include "methods/tensor/method.hpp"
#include "methods/wls/method.hpp"

namespace mase {

const MethodRegistry& built_in_methods() {
  static const MethodRegistry registry{{tensor::method(), matrix::method(), wls::method()}, "wls", "tensor"};
  return registry;
}

}  // namespace mase
