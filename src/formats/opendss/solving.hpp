#pragma once

// `Solve`, the modes that it runs in, and the snapshot at the end of a script.

#include "formats/opendss/context.hpp"
#include "network/network.hpp"

namespace mase::opendss {

/// Leaves taps, capacitors, switches, inverters and stores as OpenDSS does, which later commands start from.
void solve(Context& context);

/// Also sets the clock to 0, takes the mode's own steps, and resets the controls.
void set_mode(Circuit& circuit, SolutionMode mode);

/// Returns switches, fuses, relays, reclosers and switched capacitors to their normal states.
void reset_controls(const Circuit& circuit);

/// Does what ends a step of a run over time, without moving the clock.
void finish_time_step(Context& context);

/// The snapshot at the end of the script, with a base for every bus and a power for every injection.
Network final_network(Context& context);

}  // namespace mase::opendss
