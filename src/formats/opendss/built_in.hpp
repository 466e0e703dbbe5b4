#pragma once

#include "formats/opendss/context.hpp"

namespace mase::opendss {

/// Forgets all but the default frequency, and defines the shapes, spectra and curves that OpenDSS starts
/// with.
void clear_circuit(Context& context);

}  // namespace mase::opendss
