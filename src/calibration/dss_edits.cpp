#include "calibration/dss_edits.hpp"

#include <numbers>
#include <unordered_map>

#include <Eigen/LU>
#include <fmt/format.h>

#include "network/injection.hpp"
#include "network/topology.hpp"

namespace mase::calibration {
namespace {

/// Such as "671.2.0", in quotes.
std::string terminal_text(const Network& network, NodeId of_bus, std::span<const NodeId> nodes) {
  std::string text = network.buses[network.nodes[of_bus].bus].name;
  for (const NodeId node : nodes) text += fmt::format(".{}", node == ground ? 0 : network.nodes[node].phase);
  return '"' + text + '"';
}

std::string connection_properties(const Network& network, std::span<const NodeId> first_node,
                                  const Branch& branch) {
  const int tapping = tapping_conductor(network, first_node, branch);
  const int terminal = tapping / branch.conductors;
  const std::string bus =
      terminal_text(network, branch.nodes[tapping],
                    std::span(branch.nodes).subspan(terminal * branch.conductors, branch.conductors));
  return branch.kind == BranchKind::line ? fmt::format("bus{}={}", terminal + 1, bus) : "wdg=1 bus=" + bus;
}

std::string lower_triangle(const Eigen::MatrixXd& matrix) {
  std::string text;
  for (Eigen::Index row = 0; row < matrix.rows(); ++row) {
    if (row > 0) text += " |";
    for (Eigen::Index column = 0; column <= row; ++column)
      text += fmt::format("{}{:.9g}", text.empty() ? "" : " ", matrix(row, column));
  }
  return '[' + text + ']';
}

/// The whole line's matrices, in ohms and nF. They hold however the feeder gave its length and conductors.
std::string impedance_properties(const Branch& line, double frequency) {
  const std::vector<Complex>& y = line.basis.empty() ? line.y : line.basis;
  const int half = line.conductors;
  Eigen::MatrixXcd series(half, half);
  Eigen::MatrixXd nanofarads(half, half);
  for (int row = 0; row < half; ++row) {
    for (int column = 0; column < half; ++column) {
      const Complex near = y[row * 2 * half + column], far = y[row * 2 * half + half + column];
      series(row, column) = -far;
      nanofarads(row, column) = 1e9 * (near + far).imag() / (std::numbers::pi * frequency);
    }
  }
  const Eigen::MatrixXcd ohms = series.inverse();
  return fmt::format("rmatrix={} xmatrix={} cmatrix={} length=1", lower_triangle(ohms.real()),
                     lower_triangle(ohms.imag()), lower_triangle(nanofarads));
}

}  // namespace

std::string dss_edits(std::span<const Correction> corrections, const Network& corrected) {
  std::unordered_map<std::string, const Branch*> branches;
  std::unordered_map<std::string, const Injection*> devices;
  for (const Branch& branch : corrected.branches) branches.emplace(full_name(branch), &branch);
  for (const Injection& device : corrected.injections) devices.emplace(full_name(device), &device);
  const std::vector<NodeId> first_node = first_nodes(corrected);

  std::string text;
  for (const auto& [kind, element, found, place] : corrections) {
    const auto edit = [&text, &name = element](const std::string& properties, const std::string& remark) {
      text += fmt::format("Edit \"{}\" {}  ! {}\n", name, properties, remark);
    };
    if (kind == FaultKind::meter) {
      text += fmt::format("! The meter at {} is off by {:+.2f}%.\n", element, 100 * found);
    } else if (kind == FaultKind::generation) {
      text +=
          fmt::format("! {} has about {:.1f} kW of generation, which its meter reads net.\n", element, found);
    } else if (kind == FaultKind::ratio) {
      edit(fmt::format("wdg=1 tap={:.9g}", branches.at(element)->windings[0].tap),
           fmt::format("{:.4f} times the secondary voltage", found));
    } else if (kind == FaultKind::impedance) {
      edit(impedance_properties(*branches.at(element), corrected.frequency),
           fmt::format("{:.2f} times the length", found));
    } else if (const auto device = devices.find(element); device != devices.end()) {
      const auto [from, to] = device->second->legs[0];
      edit("bus1=" + terminal_text(corrected, from, std::array{from, to}), fmt::format("phase {}", found));
    } else {
      edit(connection_properties(corrected, first_node, *branches.at(element)),
           fmt::format("phase {}", found));
    }
  }
  return text;
}

}  // namespace mase::calibration
