#pragma once

#include <string>
#include <string_view>

#include "network/network.hpp"

namespace mase::dss_export {

/// `text` as one word of an OpenDSS command, between whichever quotes or brackets it does not hold itself.
/// Throws `InputError` if there are none.
std::string dss_word(std::string_view text);

/// The `bus1` of something between the ends of a leg, such as "671.2.0".
std::string dss_terminal(const Network& network, Leg leg);

}  // namespace mase::dss_export
