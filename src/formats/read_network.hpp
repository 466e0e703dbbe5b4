#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "mase/measurement.hpp"
#include "network/network.hpp"

namespace mase {

/// A network, and the readings that came with it.
struct NetworkFile {
  /// Gives the readings, at time 0, or throws `InputError`. With `free_sources` it also changes `network`, a
  /// copy of this file's, into what the format's own estimator assumes; see common/own_readings.hpp.
  using OwnReadings = std::function<std::vector<Measurement>(Network& network, bool free_sources,
                                                             std::vector<std::string>& warnings)>;

  Network network;
  OwnReadings own_readings{};  ///< Empty for a format that has none.
  /// By branch, what the file states: a line's amperes, a transformer's kVA, or else 0. `Branch::rated_amps`
  /// has OpenDSS's defaults too.
  std::vector<double> ratings{};
};

/// Reads a network file of any format that mase knows, by its content. Whatever it passes over is said in
/// `warnings`. `phases` is 1 for the balanced equivalent, or 3; without it, the network decides.
NetworkFile read_network_file(const std::filesystem::path& file, std::optional<int> phases,
                              std::vector<std::string>& warnings);

/// The network alone.
Network read_network(const std::filesystem::path& file, std::vector<std::string>& warnings);

/// The same for pandapower's or power-grid-model's JSON in memory. `name` stands for the file in messages.
NetworkFile parse_network(std::string_view json, const std::string& name, std::optional<int> phases,
                          std::vector<std::string>& warnings);

/// Whether the file is of a format that can hold readings.
bool may_hold_readings(const std::filesystem::path& file);

}  // namespace mase
