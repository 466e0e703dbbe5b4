// A libFuzzer target: any bytes are either a feeder or an `InputError`. scripts/fuzz builds and runs it.
// It starts from the recorded circuits, which have every class, and runs over time in every mode.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <string_view>

#include "formats/opendss/feeder.hpp"
#include "mase/error.hpp"

namespace {

/// An input must name no file outside the working folder. `Load..*` is the one use of two dots.
bool may_leave_folder(std::string_view text) {
  if (text.find_first_of("/\\") != std::string_view::npos || text.starts_with("\xFF\xFE") ||
      text.starts_with("\xFE\xFF")) {
    return true;
  }
  for (std::size_t at = text.find(".."); at != std::string_view::npos; at = text.find("..", at + 1)) {
    if (!text.substr(at).starts_with("..*")) return true;
  }
  return false;
}

/// What the solvers rely on, whatever a run over time or a control has done.
bool is_sound(const mase::Network& network) {
  const auto exists = [&](mase::NodeId node) {
    return node >= mase::ground && node < std::ssize(network.nodes);
  };
  const auto is_sound_injection = [&](const mase::Injection& injection) {
    return std::isfinite(std::abs(injection.power)) && !injection.legs.empty() &&
           std::ranges::all_of(injection.legs,
                               [&](mase::Leg leg) { return exists(leg.from) && exists(leg.to); });
  };
  const auto is_sound_branch = [&](const mase::Branch& branch) {
    return std::ranges::all_of(branch.nodes, exists) &&
           branch.y.size() == branch.nodes.size() * branch.nodes.size();
  };
  return std::ranges::all_of(network.buses, [](const mase::Bus& bus) { return bus.base_volts > 0; }) &&
         std::ranges::all_of(network.injections, is_sound_injection) &&
         std::ranges::all_of(network.branches, is_sound_branch);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  if (may_leave_folder(text)) return 0;
  std::ofstream("input.dss", std::ios::binary) << text;
  try {
    std::vector<std::string> warnings;
    if (!is_sound(mase::opendss::read_feeder("input.dss", warnings))) std::abort();
  } catch (const mase::InputError&) {
    return 0;
  }
  return 0;
}
