#pragma once

#include <string_view>

namespace mase::opendss {

/// The value of an expression in reverse Polish notation, in lower case, such as `115 12.47 / sqr`.
/// Angles are in degrees. Throws `Fault` at an unknown word or a missing operand.
double evaluate_rpn(std::string_view expression);

}  // namespace mase::opendss
