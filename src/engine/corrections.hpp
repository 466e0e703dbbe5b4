#pragma once

// The rows of a findings.csv, and what they do to a network and its readings.

#include <array>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/entry.hpp"
#include "network/network.hpp"
#include "readings/series.hpp"

namespace mase {

enum class FaultKind : std::uint8_t { phase, ratio, impedance, meter, generation };
inline constexpr auto fault_names =
    std::to_array<std::string_view>({"phase", "ratio", "impedance", "meter", "generation"});
constexpr std::string_view name_of(FaultKind kind) { return fault_names[static_cast<int>(kind)]; }

struct Correction {
  FaultKind kind = FaultKind::phase;
  std::string element;
  double found = 0;
  Place place{};
};

/// The files under a scenario's key `corrections`.
std::vector<std::filesystem::path> correction_files(const Entry& scenario);
/// Their rows, in order.
std::vector<Correction> read_corrections(const Entry& scenario);

/// Applies the phases, ratios and impedances. Generation changes nothing: the customer's meter reads it net.
void correct_network(std::span<const Correction> corrections, Network& network);
/// Takes the meters' errors out of the voltage readings.
void correct_meters(std::span<const Correction> corrections, Series& series);

/// Whether it is one of the phases 1 to 3, and not ground or a neutral.
bool is_phase_node(const Network& network, NodeId node);

/// The index in `branch.nodes` at which a one-phase line or transformer hangs on a bus of several phases, or
/// `none`. `first_node` is from `first_nodes`.
int tapping_conductor(const Network& network, std::span<const NodeId> first_node, const Branch& branch);

}  // namespace mase
