#pragma once

#include <memory>

#include "estimation/area_choice.hpp"
#include "simulate/simulation.hpp"

namespace mase::simulate {

/// A `simulate` block, and what it takes from the rest of its scenario.
struct Block {
  const Entry& keys;
  const AreaChoice& areas;
  std::span<const std::string> usual_sampling;
};

/// `feeder` is copied.
std::unique_ptr<Simulation> open_simulation(const Block& block, const Network& feeder,
                                            const std::string& feeder_name);

/// Throws for whatever is wrong with the block, as far as that shows without the feeder.
void validate(const Block& block);

}  // namespace mase::simulate
