#pragma once

#include <string>

#include "export/device_powers.hpp"

namespace mase::dss_export {

/// OpenDSS commands that make the feeder's loads and generators draw those powers at any voltage near
/// `volts`.
std::string device_commands(const Network& network, const DevicePowers& powers,
                            std::span<const Complex> volts);

}  // namespace mase::dss_export
